"""Reading the service's tables in tests."""


def table(client, run, name, **query):
    """The rows of one of a run's tables."""
    reply = client.get(f"/v1/runs/{run['id']}/{name}", params=query)
    assert reply.status_code == 200, reply.text
    return reply.json()["items"]


def column(rows, name):
    return [row[name] for row in rows]


def scenario(client, network_id, *edits):
    """The id of a new child network."""
    reply = client.post(f"/v1/networks/{network_id}/scenarios", json={"edits": edits})
    assert reply.status_code == 201, reply.text
    return reply.json()["id"]
