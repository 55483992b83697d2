package swapdir

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// draft begins an update that writes some files and keeps the rest.
func draft(t *testing.T, folder string, files map[string]string) (*Update, Listing) {
	t.Helper()
	u, err := Begin(t.Context(), folder)
	must(t, err)
	before, err := List(t.Context(), folder)
	must(t, err)
	kept := maps.Clone(before)
	for name := range files {
		delete(kept, name)
	}
	must(t, u.Keep(t.Context(), kept))
	for name, content := range files {
		stamp, err := u.Write(name, []byte(content), before[name])
		must(t, err)
		if stamp == before[name] {
			t.Errorf("%s has kept its stamp", name)
		}
	}
	return u, before
}

func update(t *testing.T, folder string, files map[string]string) {
	t.Helper()
	u, before := draft(t, folder, files)
	defer u.End()
	must(t, u.Commit(t.Context(), before))
}

func expectFiles(t *testing.T, folder string, want map[string]string) {
	t.Helper()
	listing, err := List(t.Context(), folder)
	must(t, err)
	got := map[string]string{}
	for name := range listing {
		content, err := os.ReadFile(filepath.Join(folder, name))
		must(t, err)
		got[name] = string(content)
	}
	if !maps.Equal(got, want) {
		t.Fatalf("the folder holds %v, want %v", got, want)
	}
}

func expectNoHiddenFolder(t *testing.T, folder string) {
	t.Helper()
	if entries, _ := os.ReadDir(filepath.Dir(folder)); len(entries) != 1 {
		t.Errorf("the folder's parent holds %v", entries)
	}
}

func TestAnUpdateCostsWhatChanged(t *testing.T) {
	for _, linkError := range []error{nil, errors.ErrUnsupported} {
		carried := 0
		link = func(from, to string) error {
			carried++
			if linkError != nil {
				return linkError
			}
			return os.Link(from, to)
		}
		t.Cleanup(func() { link = os.Link })
		folder, want := filepath.Join(t.TempDir(), "store"), map[string]string{}
		for i := range minFilesForReuse {
			want[fmt.Sprint(i%4, "/", i)] = "old"
			must(t, os.MkdirAll(filepath.Join(folder, fmt.Sprint(i%4)), 0o700))
			must(t, os.WriteFile(filepath.Join(folder, fmt.Sprint(i%4, "/", i)), []byte("old"), 0o600))
		}
		for round, wantCarried := range []int{minFilesForReuse - 1, 1, 1} {
			name := fmt.Sprint(round, "/", round)
			carried, want[name] = 0, "new"
			update(t, folder, map[string]string{name: "new"})
			expectFiles(t, folder, want)
			if carried != wantCarried {
				t.Errorf("update %d carried %d files over, want %d", round, carried, wantCarried)
			}
		}
		Tidy(folder)
		expectNoHiddenFolder(t, folder)
	}
}

func TestAWriteByAnotherProgramIsNotLost(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "store")
	update(t, folder, map[string]string{"a": "1"})
	u, before := draft(t, folder, map[string]string{"a": "2"})
	must(t, os.WriteFile(filepath.Join(folder, "b"), []byte("theirs"), 0o600))
	if err := u.Commit(t.Context(), before); !errors.Is(err, ErrChanged) {
		t.Errorf("the commit gave %v", err)
	}
	u.End()
	expectFiles(t, folder, map[string]string{"a": "1", "b": "theirs"})
	expectNoHiddenFolder(t, folder)
}

func TestWithoutExchangeACrashBetweenTheRenamesIsUndone(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "store")
	update(t, folder, map[string]string{"a": "1", "b": "1"})
	u, _ := draft(t, folder, map[string]string{"a": "2"})
	must(t, u.swapByRenames())
	u.End()
	expectFiles(t, folder, map[string]string{"a": "2", "b": "1"})

	u, _ = draft(t, folder, map[string]string{"a": "3"})
	must(t, os.Rename(u.folder, u.parked))
	u.lock.Release()
	Tidy(folder)
	expectFiles(t, folder, map[string]string{"a": "2", "b": "1"})
	expectNoHiddenFolder(t, folder)
}

func TestASymbolicLinkToTheFolderStaysOne(t *testing.T) {
	folder, alias := filepath.Join(t.TempDir(), "store"), filepath.Join(t.TempDir(), "alias")
	update(t, folder, map[string]string{"a": "1"})
	must(t, os.Symlink(folder, alias))
	update(t, alias, map[string]string{"b": "2"})
	expectFiles(t, folder, map[string]string{"a": "1", "b": "2"})
}
