openapi: 3.1.0
info:
  title: Floodloop cluster
  version: "1"
  description: |
    Teams submit runs, sweeps and soaks, and fetch their results. Every route but the two probes
    needs a token, as a bearer token or as the password of basic authentication. Each token may
    make 100 requests a second, and 500 at once. Another team's job is answered like one that
    does not exist.
security: [{bearer: []}, {basic: []}]
paths:
  /healthz:
    get:
      summary: The process needs no restart
      security: []
      responses: {"200": {description: It needs none}, default: {$ref: "#/components/responses/Refusal"}}
  /readyz:
    get:
      summary: The service can do its work
      security: []
      parameters: [{name: room, in: query, description: Fail also if the store is full, schema: {type: string}}]
      responses: {"200": {description: It can}, default: {$ref: "#/components/responses/Refusal"}}
  /metrics:
    get:
      summary: Prometheus metrics, for the administrator's token or the metrics token
      responses: {"200": {description: The text format}, default: {$ref: "#/components/responses/Refusal"}}
  /v1/openapi.yaml:
    get:
      summary: This document
      responses: {"200": {description: YAML}, default: {$ref: "#/components/responses/Refusal"}}
  /v1/jobs:
    get:
      summary: List the team's jobs, the oldest first
      responses:
        "200": {description: The team and its jobs, content: {application/json: {schema: {$ref: "#/components/schemas/Jobs"}}}}
        default: {$ref: "#/components/responses/Refusal"}
    post:
      summary: Submit a job
      description: The service checks the scenario's keys and values. A mistake that only planning finds fails the job, with its cause.
      parameters:
        - {name: Idempotency-Key, in: header, description: Submissions of a team with one key are one job, schema: {type: string}}
      requestBody:
        required: true
        description: At most 32 MiB, of which the scenario may have 4 MiB
        content: {application/json: {schema: {$ref: "#/components/schemas/Submission"}}}
      responses: {"201": {$ref: "#/components/responses/Job"}, default: {$ref: "#/components/responses/Refusal"}}
  /v1/jobs/{id}:
    parameters: [{$ref: "#/components/parameters/ID"}]
    get:
      summary: Show a job
      parameters:
        - {name: wait, in: query, description: "Wait for its end this long, up to 1m", schema: {type: string, examples: [30s]}}
      responses: {"200": {$ref: "#/components/responses/Job"}, default: {$ref: "#/components/responses/Refusal"}}
    delete:
      summary: Cancel a job, and delete it with its result
      responses: {"200": {$ref: "#/components/responses/Job"}, default: {$ref: "#/components/responses/Refusal"}}
  /v1/jobs/{id}/cancel:
    parameters: [{$ref: "#/components/parameters/ID"}]
    post:
      summary: Cancel a job; one that has ended stays as it is
      responses: {"200": {$ref: "#/components/responses/Job"}, default: {$ref: "#/components/responses/Refusal"}}
  /v1/jobs/{id}/result:
    parameters: [{$ref: "#/components/parameters/ID"}]
    get:
      summary: Fetch the result folder
      responses: {"200": {description: A zip archive, content: {application/zip: {}}}, default: {$ref: "#/components/responses/Refusal"}}
  /v1/jobs/{id}/report:
    parameters: [{$ref: "#/components/parameters/ID"}]
    get:
      summary: Show the report
      responses: {"200": {description: report.html, content: {text/html: {}}}, default: {$ref: "#/components/responses/Refusal"}}
  /v1/teams:
    get:
      summary: List the teams (administrator)
      responses:
        "200": {description: The teams by name, content: {application/json: {schema: {$ref: "#/components/schemas/Teams"}}}}
        default: {$ref: "#/components/responses/Refusal"}
    post:
      summary: Add a team, and get its token (administrator)
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Team"}}}}
      responses: {"201": {$ref: "#/components/responses/Team"}, default: {$ref: "#/components/responses/Refusal"}}
  /v1/teams/{name}:
    parameters: [{$ref: "#/components/parameters/Name"}]
    delete:
      summary: Remove a team with its jobs and results (administrator)
      responses: {"200": {$ref: "#/components/responses/Team"}, default: {$ref: "#/components/responses/Refusal"}}
  /v1/teams/{name}/token:
    parameters: [{$ref: "#/components/parameters/Name"}]
    post:
      summary: Revoke a team's token, and get a new one (administrator)
      responses: {"200": {$ref: "#/components/responses/Team"}, default: {$ref: "#/components/responses/Refusal"}}
  /v1/teams/{name}/quota:
    parameters: [{$ref: "#/components/parameters/Name"}]
    patch:
      summary: Change the quotas that are given (administrator)
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Quota"}}}}
      responses: {"200": {$ref: "#/components/responses/Team"}, default: {$ref: "#/components/responses/Refusal"}}
  /:
    get:
      summary: The page of a team's jobs, or for the administrator of the teams
      responses: {"200": {description: HTML}, default: {$ref: "#/components/responses/Refusal"}}
    post:
      summary: The page's button that cancels a job
      requestBody: {content: {application/x-www-form-urlencoded: {schema: {type: object, properties: {cancel: {type: string}}}}}}
      responses: {"303": {description: Back to the page}, default: {$ref: "#/components/responses/Refusal"}}
  /page.css:
    get:
      summary: The page's style sheet
      responses: {"200": {description: CSS}, default: {$ref: "#/components/responses/Refusal"}}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
    basic: {type: http, scheme: basic}
  parameters:
    ID: {name: id, in: path, required: true, schema: {type: string}}
    Name: {name: name, in: path, required: true, schema: {type: string}}
  responses:
    Job: {description: The job, content: {application/json: {schema: {$ref: "#/components/schemas/Job"}}}}
    Team: {description: The team, content: {application/json: {schema: {$ref: "#/components/schemas/Team"}}}}
    Refusal:
      description: |
        400 bad input; 401 no valid token; 403 the wrong kind of token, or a quota; 404 no such job
        or team; 409 no result, or the name is taken; 413 too large; 429 too many requests; 503 the
        store is away. After the last two, try again.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
  schemas:
    Error:
      type: object
      properties:
        error: {type: string}
    Submission:
      type: object
      required: [scenario]
      additionalProperties: false
      properties:
        kind: {enum: [run, sweep, soak], default: run}
        name: {type: string, description: Of the scenario's file}
        scenario: {type: string, description: The text of a scenario file}
        files: {type: object, additionalProperties: {type: string}, description: "The text of each file that the scenario names, by that path. No other is opened"}
        overrides:
          type: array
          items: {type: object, required: [path, value], properties: {path: {type: string}, value: {type: string, description: YAML}, flag: {type: string, description: What errors call it}}}
        workers: {type: integer, minimum: 1, maximum: 256, default: 1, description: Slots that a run is split over}
        vary:
          type: array
          description: For a sweep
          items: {type: object, required: [path, values], properties: {path: {type: string}, values: {type: array, items: {type: string}}}}
        seeds: {type: integer, description: For a sweep}
        duration: {type: string, description: "For a soak, in virtual time", examples: [2h]}
    Job:
      type: object
      properties:
        id: {type: string}
        kind: {enum: [run, sweep, soak]}
        name: {type: string}
        workers: {type: integer}
        status: {enum: [queued, running, ok, failed, cancelled]}
        progress: {type: number, minimum: 0, maximum: 1}
        detail: {type: string, description: "The verdict, or why there is no result, or what it waits for"}
        waiting: {type: string, description: "Why a job that has not ended has no slot just now; absent if it has one"}
        digest: {type: string, description: Empty without a result}
        exit_status: {type: [integer, "null"], description: That of the same command run locally}
        has_result: {type: boolean, description: A job in which a pole fell has failed and has a result}
        stored_bytes: {type: integer}
        submitted_at: {type: string, format: date-time}
        started_at: {type: string, format: date-time}
        ended_at: {type: string, format: date-time}
    Jobs:
      type: object
      properties:
        team: {$ref: "#/components/schemas/Team"}
        jobs: {type: array, items: {$ref: "#/components/schemas/Job"}}
    Quota:
      type: object
      description: In a request, 0 or nothing leaves a quota as it is, or at its default
      properties:
        slots: {type: integer, default: 64}
        queued_jobs: {type: integer, default: 1000}
        stored_bytes: {type: integer, default: 10737418240}
    Team:
      type: object
      required: [name]
      properties:
        name: {type: string, maxLength: 100}
        token: {type: string, readOnly: true, description: Only when it is new}
        quota: {$ref: "#/components/schemas/Quota"}
        used: {$ref: "#/components/schemas/Quota", readOnly: true}
    Teams:
      type: object
      properties:
        teams: {type: array, items: {$ref: "#/components/schemas/Team"}}
