"""Column types that are native on PostGIS and plain on SQLite."""

from datetime import UTC, datetime
from typing import Any

import shapely
from sqlalchemy import JSON, REAL, DateTime, Dialect, LargeBinary, TypeDecorator
from sqlalchemy.dialects.postgresql import ARRAY, JSONB
from sqlalchemy.types import TypeEngine

DOCUMENT = JSON(none_as_null=True).with_variant(JSONB(none_as_null=True), "postgresql")
# On SQLite: little-endian float32.
FLOATS = LargeBinary().with_variant(ARRAY(REAL), "postgresql")


class UtcTime(TypeDecorator[datetime]):
    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


class Shape(TypeDecorator[bytes]):
    """A geometry in longitude and latitude: shapely in, WKB out."""

    impl = LargeBinary
    cache_ok = True
    # GeoAlchemy2 looks for this on the column's type; `db.tables` declares the index itself.
    spatial_index = False

    def load_dialect_impl(self, dialect: Dialect) -> TypeEngine[Any]:
        if dialect is not None and dialect.name == "postgresql":
            from geoalchemy2 import Geometry  # it loads every dialect that SQLAlchemy has

            return dialect.type_descriptor(Geometry(srid=4326, spatial_index=False))
        return LargeBinary()

    def process_bind_param(self, value: Any, dialect: Dialect) -> Any:
        if value is None:
            return None
        if dialect.name == "postgresql":
            return shapely.to_wkb(shapely.set_srid(value, 4326), hex=True, include_srid=True)
        return shapely.to_wkb(value)

    def process_result_value(self, value: Any, dialect: Dialect) -> bytes | None:
        return None if value is None else bytes(getattr(value, "data", value))
