// Package storetest starts servers on loopback for tests of remote stores.
package storetest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Isolate hides the user's cloud settings and credentials from a test, and switches off Amazon's metadata client.
func Isolate(t testing.TB) {
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		for _, prefix := range []string{"AWS_", "GOOGLE_", "GCE_", "STORAGE_EMULATOR_"} {
			if strings.HasPrefix(name, prefix) {
				t.Setenv(name, "")
			}
		}
	}
	empty := t.TempDir()
	t.Setenv("AWS_CONFIG_FILE", filepath.Join(empty, "config"))
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", filepath.Join(empty, "credentials"))
	t.Setenv("AWS_EC2_METADATA_DISABLED", "true")
	t.Setenv("CLOUDSDK_CONFIG", empty)
}
