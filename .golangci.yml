version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - exhaustive
    - forbidigo
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    errcheck:
      exclude-functions: [(*os.File).Close, (net.Conn).Close]
    exhaustive:
      default-signifies-exhaustive: true
    forbidigo:
      forbid:
        - pattern: ^time\.(Now|Since|Until|Sleep|After|AfterFunc|NewTimer|NewTicker)$
          msg: the emulated system knows only virtual time
    misspell:
      ignore-rules: [pich] # an author
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      rules:
        draws:
          deny:
            - {pkg: math/rand, desc: "every draw is keyed; use internal/draw"}
        leaves:
          list-mode: lax
          files: ["${base-path}/internal/**", "!**/lossynats/**"]
          allow: [github.com/floodloop/floodloop/internal]
          deny: &others
            - {pkg: github.com/floodloop/floodloop, desc: "imports point one way; see docs/architecture.md"}
        plant:
          list-mode: lax
          files: ["${base-path}/plant/**"]
          allow: [github.com/floodloop/floodloop/internal, github.com/floodloop/floodloop/plant]
          deny: *others
        transport:
          list-mode: lax
          files: ["${base-path}/transport/**"]
          allow: [github.com/floodloop/floodloop/internal, github.com/floodloop/floodloop/transport]
          deny: *others
        host:
          list-mode: lax
          files: ["${base-path}/host/**"]
          allow: [github.com/floodloop/floodloop/internal, github.com/floodloop/floodloop/transport, github.com/floodloop/floodloop/host]
          deny: *others
        node:
          files: ["${base-path}/node/**"]
          deny:
            - {pkg: github.com/floodloop/floodloop/actors, desc: "imports point one way"}
            - {pkg: github.com/floodloop/floodloop/tools, desc: "imports point one way"}
        actors:
          files: ["${base-path}/actors/**"]
          deny:
            - {pkg: github.com/floodloop/floodloop/tools, desc: "imports point one way"}
  exclusions:
    rules:
      # Only what joins processes or talks to people may look at the wall clock.
      - linters: [forbidigo]
        path: ^(tools/|transport/bus/|internal/lossynats/|actors/(run|pace|processes)\.go)|_test\.go$

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/floodloop/floodloop]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
