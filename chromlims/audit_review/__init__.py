"""The periodic review of the trail, its PDF extract, and finding its entries by record or lot."""
