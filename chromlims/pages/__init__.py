"""This app holds the pages that span apps: work, search, results, a sample's and a sequence's."""
