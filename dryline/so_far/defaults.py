"""The defaults of this month so far."""

CATEGORY_CHOICES = "jdi, combined, or an SPI such as spi_6"
# An early notice is for a worsening to this category or beyond, once its chance passes this.
NOTICE_CATEGORY = 2
NOTICE_CHANCE = 0.7
