"""The application: storage, jobs, sites, accounts, the API, the pages and the CLI."""
