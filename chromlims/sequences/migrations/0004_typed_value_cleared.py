from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("sequences", "0003_injection_remark")]

    operations = [
        migrations.AddField(model_name="typedvalue", name="cleared", field=models.BooleanField(default=False)),
    ]
