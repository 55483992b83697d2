version: "2"
run:
  build-tags: [glslang]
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
