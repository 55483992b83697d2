version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, unconvert, copyloopvar, nilerr]
  settings:
    misspell:
      ignore-rules: [colour, centre, grey, neighbour, labelled, cancelled]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
