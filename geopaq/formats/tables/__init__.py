"""Tables in: delimited text, fixed-width text, Geo-EAS, workbooks and point layers."""
