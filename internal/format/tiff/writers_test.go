package tiff

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"voxview/internal/base/pythontest"
	"voxview/internal/format"
	"voxview/internal/format/formattest"
)

func TestFilesOfOtherWriters(t *testing.T) {
	dir := t.TempDir()
	var cases []struct {
		formattest.Case
		Series   string
		Levels   []string // hashes
		Colours  [][3]uint8
		TimeStep float64 `json:"time_step"`
		Warning  string  // a part of one, if there are any
	}
	if err := json.Unmarshal(pythontest.Run(t, "testdata/write.py", dir), &cases); err != nil {
		t.Fatal(err)
	}
	if _, err := exec.LookPath("tiffcp"); err != nil {
		t.Run("libtiff", func(t *testing.T) { t.Skip("tiffcp is missing; make test installs it") })
	}
	for _, c := range cases {
		t.Run(c.Path+c.Series, func(t *testing.T) {
			path := filepath.Join(dir, c.Path)
			source, err := formattest.TryOpen(t, Format, path, format.Options{Series: c.Series})
			if err != nil {
				t.Fatal(err)
			}
			c.Check(t, source)
			info := source.Info()
			if math.Abs(info.TimeStep-c.TimeStep) > 1e-9 {
				t.Errorf("the time step is %g s, want %g", info.TimeStep, c.TimeStep)
			}
			formattest.WantWarning(t, info, c.Warning)
			if len(info.Levels) != 1+len(c.Levels) {
				t.Fatalf("got %d levels, want %d", len(info.Levels), 1+len(c.Levels))
			}
			for i, want := range c.Levels {
				if sum := sha256.Sum256(formattest.ReadAll(t, source, i+1)); hex.EncodeToString(sum[:]) != want {
					t.Errorf("the voxels of level %d differ", i+1)
				}
				if scale := info.Levels[i+1].Scale; scale != [3]float64{2, 2, 1} && scale != [3]float64{4, 4, 1} {
					t.Errorf("level %d has the scale %v", i+1, scale)
				}
			}
			for i, want := range c.Colours {
				if got := info.Channels[i].Color; got == nil || *got != want {
					t.Errorf("channel %d has the colour %v, want %v", i, got, want)
				}
			}
			if c.SHA256 != "" {
				return
			}
			original, err := os.ReadFile(path + ".near")
			if err != nil {
				t.Fatal(err)
			}
			total := 0.0
			for i, got := range formattest.ReadAll(t, source, 0) {
				total += math.Abs(float64(got) - float64(original[i]))
			}
			if mean := total / float64(len(original)); mean > 1.5 {
				t.Errorf("values are %.2f from those before compression, on average", mean)
			}
		})
	}
}
