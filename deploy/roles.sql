-- Dryline's database and roles. Run it once with psql 15 or later, as a superuser, with
-- DRYLINE_WRITER_PASSWORD and DRYLINE_READER_PASSWORD in the environment.
\set ON_ERROR_STOP on
\getenv writer_password DRYLINE_WRITER_PASSWORD
\getenv reader_password DRYLINE_READER_PASSWORD

BEGIN;
CREATE ROLE dryline LOGIN PASSWORD :'writer_password';
CREATE ROLE dryline_reader LOGIN PASSWORD :'reader_password';
ALTER ROLE dryline_reader SET default_transaction_read_only = on;
COMMIT;

CREATE DATABASE dryline OWNER dryline ENCODING 'UTF8' TEMPLATE template0;
REVOKE ALL ON DATABASE dryline FROM PUBLIC;
GRANT CONNECT ON DATABASE dryline TO dryline_reader;

\connect dryline
CREATE EXTENSION postgis;
REVOKE CREATE ON SCHEMA public FROM PUBLIC;
GRANT CREATE ON SCHEMA public TO dryline;
-- "Tables" includes views. The transaction that makes them, `dryline migrate`, takes back each table
-- and row that the public service does not read. db/public.py lists what is left.
ALTER DEFAULT PRIVILEGES FOR ROLE dryline IN SCHEMA public GRANT SELECT ON TABLES TO dryline_reader;
