package journal

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"strings"
	"testing"

	"voxview/internal/volume"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// entries makes one for each text, whose first letter says which chunk it is.
func entries(texts ...string) Entries {
	return func(yield func(Entry, error) bool) {
		for _, text := range texts {
			id := volume.ChunkID{Index: volume.Vec{int(text[0]), 2, 3}, Channel: 4, Time: 5}
			if !yield(Entry{ID: id, Saved: []byte(text[:1]), Edited: []byte(text[1:])}, nil) {
				return
			}
		}
	}
}

func orphanWith(t *testing.T, texts ...string) *Orphan {
	folder := t.TempDir()
	w := NewWriter(folder)
	must(t, w.Rewrite(Header{Dataset: "scan"}, entries()))
	must(t, w.Append(entries(texts...)))
	if orphans, err := Claim(folder); len(orphans) != 0 || err != nil {
		t.Fatalf("a journal in use was claimed: %v, %v", orphans, err)
	}
	w.Close()
	orphans, err := Claim(folder)
	if len(orphans) != 1 || err != nil {
		t.Fatalf("the orphans are %v, error %v", orphans, err)
	}
	if again, _ := Claim(folder); len(again) != 0 {
		t.Fatal("an orphan was claimed twice")
	}
	t.Cleanup(orphans[0].Release)
	return orphans[0]
}

func read(t *testing.T, o *Orphan) (chunks map[string]string, damaged bool) {
	t.Helper()
	r, err := o.Open()
	must(t, err)
	defer r.Close()
	chunks = map[string]string{}
	for entry, err := range r.Entries() {
		must(t, err)
		if want := (volume.ChunkID{Index: volume.Vec{int(entry.Saved[0]), 2, 3}, Channel: 4, Time: 5}); entry.ID != want {
			t.Fatalf("an entry is of %v, want %v", entry.ID, want)
		}
		chunks[string(entry.Saved)] = string(entry.Edited)
	}
	return chunks, r.Damaged
}

func TestATornLastRecordLosesOnlyItself(t *testing.T) {
	o := orphanWith(t, "aold", "bonly", "anew")
	whole, err := os.ReadFile(o.Name())
	must(t, err)
	if got, damaged := read(t, o); damaged || !maps.Equal(got, map[string]string{"a": "new", "b": "only"}) {
		t.Fatalf("the whole journal reads as %v", got)
	}
	for missing := 1; missing <= int(Bytes(len("anew"))); missing++ {
		for _, zeros := range []int{0, missing, missing + 4096} {
			must(t, os.WriteFile(o.Name(), append(bytes.Clone(whole[:len(whole)-missing]), make([]byte, zeros)...), 0o600))
			if got, damaged := read(t, o); damaged || !maps.Equal(got, map[string]string{"a": "old", "b": "only"}) {
				t.Fatalf("with %d bytes missing and %d zeros it reads as %v, damaged %v", missing, zeros, got, damaged)
			}
		}
	}
}

func TestDamageIsReportedAndNeverReadAsWork(t *testing.T) {
	want := map[string]string{"a": "first", "b": "second", "c": "third"}
	o := orphanWith(t, "afirst", "bsecond", "cthird")
	whole, err := os.ReadFile(o.Name())
	must(t, err)
	for at := range whole {
		changed := bytes.Clone(whole)
		changed[at] ^= 0x40
		must(t, os.WriteFile(o.Name(), changed, 0o600))
		got, damaged := read(t, o)
		if !damaged {
			t.Errorf("damage to byte %d goes unnoticed", at)
		}
		for chunk, edited := range got {
			if edited != want[chunk] {
				t.Errorf("with byte %d damaged, %q reads as %q", at, chunk, edited)
			}
		}
	}
}

func TestALaterVersionIsRefused(t *testing.T) {
	o := orphanWith(t)
	must(t, os.WriteFile(o.Name(), []byte("voxview journal 2\n"), 0o600))
	if _, err := o.Open(); err == nil || !strings.Contains(err.Error(), "needs a newer voxview") {
		t.Errorf("opening gave %v", err)
	}
}

func TestAFailedWriteLeavesTheJournalAsItWas(t *testing.T) {
	folder, full := t.TempDir(), errors.New("full")
	failing := func(yield func(Entry, error) bool) {
		entries("alost")(yield)
		yield(Entry{}, full)
	}
	w := NewWriter(folder)
	must(t, w.Rewrite(Header{}, entries("akept")))
	if !errors.Is(w.Append(failing), full) || !errors.Is(w.Rewrite(Header{}, failing), full) || !w.Intact() {
		t.Fatal("the failures were not reported, or changed the file")
	}
	must(t, w.Append(entries("blater")))
	w.Close()
	orphans, err := Claim(folder)
	must(t, err)
	if got, damaged := read(t, orphans[0]); damaged || !maps.Equal(got, map[string]string{"a": "kept", "b": "later"}) {
		t.Errorf("it reads as %v", got)
	}
	must(t, orphans[0].Remove())
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}
