"""The one adapter for records that were stored as sentences alone, without codes and values.

It is frozen: its patterns describe what earlier releases wrote, not what this one writes.
"""
