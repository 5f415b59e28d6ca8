"""Layouts whose values carry their own tags and lengths. It knows no protocol.

Their keys rest on the data, so no class can list them all. They are read into plain values, as the records have them,
and written from those: `reading`, `writing`, and in `fields` the Scapy fields that hold them.
"""
