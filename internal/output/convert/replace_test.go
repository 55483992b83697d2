package convert

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"voxview/internal/base/atomicfile"
	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/format/formattest"
	"voxview/internal/store"
	"voxview/internal/store/faulty"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

func tiny(seed byte) *volumetest.Memory {
	return volumetest.Random(seed, volume.Uint8, volume.Vec{20, 3, 2}, 1, 1, volumetest.Chunks(64, 3, 2))
}

func TestAStoreStaysUntilItsReplacementIsFinished(t *testing.T) {
	t.Parallel()
	old, source := tiny(2), long()
	name, want := converted(t, old, Options{}), files(t, converted(t, source, Options{}))
	folder := store.OnDisk(name)
	givenUp := Options{Origin: "given up", Replace: true}
	if err := convert(t.Context(), source, folder, givenUp, Part{0, 2}); err != nil {
		t.Fatal(err)
	}
	for index := range 2 {
		if err := convert(t.Context(), source, folder, Options{Replace: true, Shared: true}, Part{index, 2}); err != nil {
			t.Fatal(err)
		}
	}
	if err := convert(t.Context(), source, folder, Options{}, Part{}); !errors.Is(err, atomicfile.ErrExists) {
		t.Errorf("finishing without Replace gave %v", err)
	}
	if !bytes.Equal(storedLevels(t, name), derivedLevels(t, old)) {
		t.Error("the old store did not outlast the parts")
	}
	source.Reads.Store(0)
	if err := convert(t.Context(), source, folder, Options{Replace: true}, Part{}); err != nil {
		t.Fatal(err)
	}
	siblings, _ := os.ReadDir(filepath.Dir(name))
	if !maps.Equal(files(t, name), want) || source.Reads.Load() != 0 || len(siblings) != 1 {
		t.Errorf("the files differ, %d reads were repeated, or more than the store is left: %v", source.Reads.Load(), siblings)
	}
}

func TestFilesLinksAndTheWorkingFolderAreReplaced(t *testing.T) {
	source := tiny(1)
	want := files(t, converted(t, source, Options{}))
	file := formattest.WriteFile(t, t.TempDir(), "out.zarr", []byte("earlier"))
	linked, link := converted(t, tiny(2), Options{}), filepath.Join(t.TempDir(), "link.zarr")
	if err := os.Symlink(linked, link); err != nil {
		t.Skip(err)
	}
	working := converted(t, tiny(3), Options{Zarr: 2})
	t.Chdir(working)

	if err := convert(t.Context(), source, store.OnDisk(file), Options{Replace: true}, Part{0, 2}); err != nil {
		t.Fatal(err)
	}
	if content, _ := os.ReadFile(file); string(content) != "earlier" {
		t.Errorf("before the store is finished, the file holds %q", content)
	}
	for name, result := range map[string]string{file: file, link: linked, ".": "."} {
		if err := convert(t.Context(), source, store.OnDisk(name), Options{Replace: true}, Part{}); err != nil {
			t.Fatal(err)
		}
		if !maps.Equal(files(t, result), want) {
			t.Errorf("%s has other files than a new store", name)
		}
	}
}

// A wrapped disk is swapped object by object, as a bucket is.
func TestAFailureAtAnyWriteLeavesTheOldOrTheWholeNewStore(t *testing.T) {
	t.Parallel()
	old, source := tiny(2), tiny(1)
	oldStore, want := converted(t, old, Options{Zarr: 2}), files(t, converted(t, source, Options{}))
	options := Options{Replace: true}
	for writes := 0; ; writes++ {
		name := filepath.Join(t.TempDir(), "out.zarr")
		if err := os.CopyFS(name, os.DirFS(oldStore)); err != nil {
			t.Fatal(err)
		}
		failing, _ := faulty.Wrap(store.OnDisk(name), faulty.On(faulty.Writes, faulty.Fault{Err: syscall.EIO}).After(writes))
		if convert(t.Context(), source, failing, options, Part{}) == nil {
			break
		}
		opened, openErr := dataset.Open(t.Context(), name, format.Options{})
		if openErr == nil {
			got := formattest.ReadAll(t, opened, 0)
			if !bytes.Equal(got, old.Data) && !bytes.Equal(got, source.Data) {
				t.Fatalf("after %d writes: the store is neither the old nor the new", writes)
			}
		}
		source.Reads.Store(0)
		working, _ := faulty.Wrap(store.OnDisk(name), nil)
		if err := convert(t.Context(), source, working, options, Part{}); err != nil || !maps.Equal(files(t, name), want) {
			t.Fatalf("after %d writes: resuming gave other files, or %v", writes, err)
		}
		if openErr != nil && (source.Reads.Load() > 0 || !strings.Contains(openErr.Error(), "unfinished")) {
			t.Errorf("after %d writes: the old store was gone before the new one was whole: %v", writes, openErr)
		}
	}
}
