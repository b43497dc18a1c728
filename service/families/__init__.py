"""What a site hands to families: letters and result reports. Poolwise itself sends them nothing."""
