package voxels

import (
	"context"
	"errors"
	"strings"
	"testing"

	"voxview/internal/hostcache"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

func TestWorkWithoutEndIsRefusedBeforeAnyRead(t *testing.T) {
	errRead := errors.New("a chunk was read")
	for name, c := range map[string]struct {
		edge, chunk int
		// job and read are the refusals of the whole volume and of its coarsest level; "" if there is none.
		job, read string
	}{
		"the largest volume":   {1 << 24, 64, "store coarser levels", "is not stored"},
		"in the largest chunk": {1 << 24, 1024, "store coarser levels", "is not stored"},
		"two petabytes":        {1 << 17, 64, "", "is not stored"},
		"four terabytes":       {1 << 14, 64, "", ""},
		"one-voxel chunks":     {512, 1, "write the data again", "write the data again"},
		"a few of those":       {64, 1, "", ""},
	} {
		source := volumetest.Random(0, volume.Uint8, volume.Vec{1, 1, 1}, 1, 1, volumetest.Chunks(c.chunk, c.chunk, c.chunk))
		source.Description.Levels[0].Size = volume.Vec{c.edge, c.edge, c.edge}
		source.BeforeRead = func(context.Context, volume.ChunkID) error { return errRead }
		r := NewReader(source, hostcache.New(64<<20))
		check := func(what string, err error, want string) {
			refused := err != nil && !errors.Is(err, errRead)
			if refused != (want != "") || (refused && !strings.Contains(err.Error(), want)) {
				t.Errorf("%s: %s gave %v; want %q", name, what, err, want)
			}
		}
		check("the whole volume", r.CheckJob(0, r.Info().Levels[0].Bounds(), 1), c.job)
		check("a small region", r.CheckJob(0, volume.Box{Max: volume.Vec{50, 50, 50}}, 1), "")
		coarsest := len(r.Info().Levels) - 1
		_, err := r.Read(t.Context(), volume.Region{Level: coarsest, Box: r.Info().Levels[coarsest].Bounds()}, make([]byte, 32*32*32))
		check("the coarsest level", err, c.read)
	}
}
