"""These services change the laboratory, its registers and its signing key."""

from chromlims.lab.services.laboratory import change_laboratory, set_logo, set_up, setup_code
