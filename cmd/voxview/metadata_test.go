package main

import (
	"os/exec"
	"testing"

	"voxview/internal/base/pythontest"
)

// TestMetadataSurvivesOrIsNamed takes a file of each source format through convert, process and each export format, and
// reads the results with other people's libraries. TestMain has put this program on the PATH as voxview.
func TestMetadataSurvivesOrIsNamed(t *testing.T) {
	if _, err := exec.LookPath("teem-unu"); err != nil {
		t.Skip("teem-apps is not installed")
	}
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	if faults := pythontest.Run(t, "-B", "testdata/metadata/matrix.py", t.TempDir()); len(faults) > 0 {
		t.Errorf("\n%s", faults)
	}
}
