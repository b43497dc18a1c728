"""Bytes to tables: text is decoded and split, or a workbook opened, into a grid; its layout gives a table."""
