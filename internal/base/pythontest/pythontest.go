// Package pythontest runs the Python libraries that tests use as independent readers.
package pythontest

import (
	"bytes"
	"errors"
	"io/fs"
	"os/exec"
	"strings"
	"testing"
)

// Run runs the system's Python, where Debian's python3-* packages are, and returns its output. It skips the test if
// Python or a module is missing.
func Run(t testing.TB, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	python := exec.CommandContext(t.Context(), "/usr/bin/python3", args...)
	python.Stderr = &stderr
	output, err := python.Output()
	if errors.Is(err, fs.ErrNotExist) || err != nil && strings.Contains(stderr.String(), "ModuleNotFoundError") {
		t.Skipf("Python or one of its modules is missing; make test installs them: %v\n%s", err, &stderr)
	}
	if err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	return output
}
