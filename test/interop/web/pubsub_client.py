"""Google's own client, on its REST transport. Its credentials are anonymous, so it looks nothing up."""

import json
import sys

from google.api_core.exceptions import NotFound
from google.auth.credentials import AnonymousCredentials
from google.pubsub_v1 import PublisherClient
from google.pubsub_v1.services.publisher.transports import PublisherRestTransport

transport = PublisherRestTransport(host=sys.argv[1], url_scheme="http", credentials=AnonymousCredentials())
client = PublisherClient(transport=transport)
names = [f"projects/shop/topics/{name}" for name in ("orders", "refunds", "returns")]

for name in names:
    client.create_topic(request={"name": name, "labels": {"team": "é"}, "message_retention_duration": {"seconds": 600}})
update = {"topic": {"name": names[0], "kms_key_name": "key"}, "update_mask": {"paths": ["kms_key_name"]}}
updated = client.update_topic(request=update)
client.delete_topic(topic=names[2])
published = client.publish(topic=names[0], messages=[{"data": b"\x00\xff", "attributes": {"id": "7"}}, {"data": b"b"}])
try:
    client.get_topic(topic=names[2])
except NotFound as error:
    missing = error.message

result = {
    "listed": [topic.name for topic in client.list_topics(request={"project": "projects/shop", "page_size": 1})],
    "updated": [updated.kms_key_name, updated.labels["team"], updated.state.name],
    "ids": list(published.message_ids),
    "missing": missing,
}
print(json.dumps(result))
