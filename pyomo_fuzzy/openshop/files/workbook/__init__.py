"""The cells of spreadsheet files, with what is merged and hidden."""
