package spill

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAStoreActsAsAnArrayLargerThanItsMemory(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	const size, maxPages = 20 * pageBytes, 3
	s := New(maxPages * pageBytes)
	defer s.Close()
	source := rand.NewChaCha8([32]byte{})
	random, base, model := rand.New(source), s.Allocate(size), make([]byte, size)
	for range 500 {
		start := random.IntN(size)
		want := model[start:min(start+random.IntN(3*pageBytes), size)]
		if random.IntN(2) == 0 {
			_, _ = source.Read(want)
			s.Write(base+int64(start), want)
			continue
		}
		got := bytes.Repeat([]byte{1}, len(want))
		s.Read(base+int64(start), got)
		if !bytes.Equal(got, want) {
			t.Fatalf("%d bytes at %d differ from those written", len(want), start)
		}
	}
	if s.Err() != nil || len(s.pages) != maxPages {
		t.Errorf("it holds %d pages, with error %v", len(s.pages), s.Err())
	}
}

func TestOnlyWhatOutgrowsMemoryNeedsADisk(t *testing.T) {
	notAFolder := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(notAFolder, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"XDG_CACHE_HOME", "HOME", "TMPDIR", "LocalAppData", "TMP"} {
		t.Setenv(name, notAFolder)
	}
	s := New(2 * pageBytes)
	s.Append(make([]byte, pageBytes))
	if err := s.Err(); err != nil {
		t.Fatal(err)
	}
	s.Append(make([]byte, 2*pageBytes))
	if err := s.Err(); err == nil || !strings.Contains(err.Error(), "XDG_CACHE_HOME") {
		t.Errorf("without a disk, the error is %v", err)
	}
}
