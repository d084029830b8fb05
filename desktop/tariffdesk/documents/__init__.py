"""PDF documents: tariff sheets, whole books, redlines, filings and the customer's letter."""
