"""The Flask application, and what the pages and the API share."""
