"""Many records, fresh or saved, to the document that judges them."""
