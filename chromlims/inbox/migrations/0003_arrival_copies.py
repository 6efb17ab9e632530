import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("inbox", "0002_arrival_note_facts"),
    ]

    operations = [
        migrations.AddField(
            model_name="arrival",
            name="completes",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="completions",
                to="inbox.arrival",
            ),
        ),
        migrations.AddField(
            model_name="arrival",
            name="copy_of",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="copies",
                to="inbox.arrival",
            ),
        ),
        migrations.AlterField(
            model_name="arrival",
            name="state",
            field=models.CharField(
                choices=[
                    ("waiting", "Waiting"),
                    ("assigned", "Assigned"),
                    ("excluded", "Excluded"),
                    ("copy", "Copy"),
                ],
                db_index=True,
                default="waiting",
                max_length=10,
            ),
        ),
    ]
