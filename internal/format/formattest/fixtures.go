package formattest

import (
	"bytes"
	"compress/gzip"
	"math"
	"strings"
	"testing"

	"voxview/internal/volume"
)

// Counting is n bytes that count up from 0, and start again at a prime, so that no two rows or planes are alike.
func Counting(n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(i % 251)
	}
	return b
}

// Gzip compresses with the standard library.
func Gzip(content []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(content) // a buffer takes everything
	_ = w.Close()
	return out.Bytes()
}

// WantVoxels checks all of level 0.
func WantVoxels(t testing.TB, source volume.Source, want []byte) {
	t.Helper()
	if got := ReadAll(t, source, 0); !bytes.Equal(got, want) {
		t.Errorf("got %d bytes of voxels %v, want %d: %v", len(got), got[:min(len(got), 48)], len(want), want[:min(len(want), 48)])
	}
}

// WantWarning checks that the warnings contain a text or, if that is empty, that there are none.
func WantWarning(t testing.TB, info *volume.Info, want string) {
	t.Helper()
	got := strings.Join(info.Warnings, "; ")
	if !strings.Contains(got, want) || want == "" && got != "" {
		t.Errorf("the warnings are %q, want %q", got, want)
	}
}

// Orientation gives the letter towards which each stored axis mostly runs, such as "LPS", or "" if none is stated.
func Orientation(info *volume.Info) string {
	if info.Direction == nil {
		return ""
	}
	var letters []byte
	for _, axis := range info.Direction {
		dominant := 0
		for i, component := range axis {
			if math.Abs(component) > math.Abs(axis[dominant]) {
				dominant = i
			}
		}
		if axis[dominant] < 0 {
			dominant += 3
		}
		letters = append(letters, "RASLPI"[dominant])
	}
	return string(letters)
}
