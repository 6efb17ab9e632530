from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("sequences", "0002_message_facts"),
    ]

    operations = [
        migrations.AddField(
            model_name="injection",
            name="remark",
            field=models.TextField(blank=True),
        ),
    ]
