"""Requests made up from our own OpenAPI document get an answer or a refusal, and never a 500."""

import hypothesis
import pytest
import schemathesis
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from nextfail.requests.questions import QUESTIONS

CHECKS = [status_code_conformance, content_type_conformance, response_schema_conformance]
# A made-up file is nearly always refused, so every other request has these data instead.
SAMPLE = {"data": None, "times": "41,77,102,150", "n": 10}


@pytest.fixture(scope="module")
def schema(served):
    schema = schemathesis.openapi.from_dict(served.client.get("/api/v1/openapi.json").json())
    schema.validate()
    return schema


@pytest.mark.parametrize("name", QUESTIONS)
def test_no_request_is_a_fault(served, schema, name):
    operation = schema[f"/api/v1/{name}"]["POST"]
    own = QUESTIONS[name].declared()

    @hypothesis.seed(1)
    @hypothesis.settings(
        max_examples=4,
        deadline=None,
        database=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(operation.as_strategy())
    def ask(case):
        bodies = [case.body]
        if "stress" in own:
            bodies.append(
                {k: v for k, v in case.body.items() if k in own}
                | SAMPLE
                | {"family": "exponential"}
            )
        for case.body in bodies:
            reply = case.call(served.url, headers={"Authorization": f"Bearer {served.token}"})
            assert reply.status_code in (200, 422), (case.body, reply.text)
            case.validate_response(reply, checks=CHECKS)

    ask()
