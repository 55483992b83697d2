// Package chunkedtest helps to test the readers of chunked formats.
package chunkedtest

import (
	_ "embed" // for the script
	"errors"
	"os"
	"path/filepath"
	"testing"

	"voxview/internal/base/pythontest"
	"voxview/internal/format"
	"voxview/internal/format/formattest"
	"voxview/internal/store"
	"voxview/internal/store/faulty"
	"voxview/internal/volume"
)

//go:embed write.py
var script string

// ReadsZarrPython checks a reader against arrays of many types, shapes and codecs that zarr-python writes.
func ReadsZarrPython(t *testing.T, reader format.Format) {
	folder := t.TempDir()
	pythontest.Run(t, "-c", script, reader.Name, folder)
	paths, err := filepath.Glob(filepath.Join(folder, "*."+reader.Name))
	if err != nil || len(paths) == 0 {
		t.Fatalf("nothing was written: %v", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			want, err := os.ReadFile(path + ".raw")
			if err != nil {
				t.Fatal(err)
			}
			formattest.WantVoxels(t, formattest.Open(t, reader, path), want)
		})
	}
}

// Tree writes files, given by their relative paths, to a new folder.
func Tree(t testing.TB, files map[string]string) string {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "data")
	for name, content := range files {
		formattest.WriteFile(t, folder, name, []byte(content))
	}
	return folder
}

// OpenFaulty opens a folder through a store into which faults can then be injected.
func OpenFaulty(t testing.TB, reader format.Format, folder string) (volume.Source, *faulty.Store) {
	t.Helper()
	location, faults := faulty.Wrap(store.OnDisk(folder), nil)
	source, err := reader.Open(t.Context(), format.Target{Location: location, IsDir: true})
	if err != nil {
		t.Fatal(err)
	}
	faults.TakeLog()
	return source, faults
}

// FailuresAreNeverFill fails each read of a whole level in turn, and checks that the error comes out.
func FailuresAreNeverFill(t *testing.T, reader format.Format, folder string) {
	t.Helper()
	source, faults := OpenFaulty(t, reader, folder)
	want := string(formattest.ReadAll(t, source, 0))
	for n := range faults.TakeLog() {
		source, faults := OpenFaulty(t, reader, folder)
		faults.Inject(faulty.On(faulty.Reads, faulty.Fault{Err: store.ErrDenied}).After(n).Times(1))
		if _, err := formattest.TryReadAll(t.Context(), source, 0); !errors.Is(err, store.ErrDenied) {
			t.Fatalf("denying read %d gave %v", n, err)
		}
		if string(formattest.ReadAll(t, source, 0)) != want {
			t.Fatalf("after read %d was denied, the voxels differ", n)
		}
	}
}
