"""An edition for whoever reads it now, however long ago it was issued."""

from dryline.core.language import language
from dryline.core.language.titles import field_title
from dryline.core.sentences import reworded
from dryline.monitor.bulletin.model import Bulletin
from dryline.monitor.bulletin.summary import summarise


def for_reader(bulletin: Bulletin) -> Bulletin:
    """Its sentences made anew from its facts. A reader of the stored words gets it as issued."""
    if language().reads_as_stored:
        return bulletin
    fields = {
        product: {
            name: about.model_copy(update={"long_name": field_title(about)})
            for name, about in known.items()
        }
        for product, known in bulletin.fields.items()
    }
    told = reworded(bulletin)
    return told.model_copy(update={"summary": summarise(told), "fields": fields})
