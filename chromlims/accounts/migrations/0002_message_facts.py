from django.db import migrations, models

import chromlims.audit.records


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="user",
            name="name",
            field=models.CharField(
                help_text="The name that signatures will show.", max_length=100, verbose_name="printed name"
            ),
        ),
        migrations.AddField(
            model_name="signature",
            name="record_label_facts",
            field=chromlims.audit.records.JSONText(blank=True, default=dict, editable=False),
        ),
        migrations.AddField(
            model_name="signature",
            name="statement_facts",
            field=chromlims.audit.records.JSONText(blank=True, default=dict, editable=False),
        ),
        migrations.AddField(
            model_name="voidedsignature",
            name="reason_facts",
            field=chromlims.audit.records.JSONText(blank=True, default=dict, editable=False),
        ),
    ]
