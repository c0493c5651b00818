from typing import NewType

UserId = NewType("UserId", int)
Email = NewType("Email", str)
