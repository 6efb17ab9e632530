from django.db import migrations

import chromlims.audit.records


class Migration(migrations.Migration):
    dependencies = [("audit", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="entry",
            name="facts",
            field=chromlims.audit.records.JSONText(default=dict),
        ),
    ]
