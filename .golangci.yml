version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - containedctx
    - copyloopvar
    - errorlint
    - gocognit
    - nilerr
    - noctx
    - nolintlint
    - revive
    - rowserrcheck
    - sqlclosecheck
    - unconvert
    - unparam
  settings:
    errcheck:
      exclude-functions:
        # Their writers keep the first error for Flush, or are standard error.
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
        # Deferred after reading. atomicfile, the one writer of files, checks it.
        - (*os.File).Close
    gocognit:
      min-complexity: 40
    nolintlint:
      require-explanation: true
      require-specific: true
    staticcheck:
      # Errors may start with a proper name, such as Kepler.
      checks: [all, -ST1005, -QF1001, -QF1003, -QF1005]
  exclusions:
    rules:
      - path: _test\.go
        linters: [gocognit, unparam]
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/apsis/apsis]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
run:
  allow-parallel-runners: true
