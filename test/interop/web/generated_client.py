"""Uses the client that openapi-python-client has generated as `pubsub`."""

import json
import sys

from pubsub import Client
from pubsub.api.publisher import publisher_create_topic, publisher_get_topic, publisher_list_topics
from pubsub.models import PublisherCreateTopicBody

with Client(base_url=f"http://{sys.argv[1]}") as client:
    body = PublisherCreateTopicBody(kms_key_name="key")
    created = publisher_create_topic.sync("shop", "orders", client=client, body=body)
    listed = publisher_list_topics.sync("shop", client=client, page_size=5)
    missing = publisher_get_topic.sync("shop", "other", client=client)

print(json.dumps([created.name, [topic.kms_key_name for topic in listed.topics], missing.code]))
