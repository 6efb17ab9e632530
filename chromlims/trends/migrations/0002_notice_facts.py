import chromlims.audit.records
from django.db import migrations


class Migration(migrations.Migration):

    dependencies = [
        ('trends', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='notice',
            name='words_facts',
            field=chromlims.audit.records.JSONText(blank=True, default=dict, editable=False),
        ),
    ]
