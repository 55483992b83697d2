package voxels

import (
	"bytes"
	"context"
	"testing"

	"voxview/internal/hostcache"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

// frozenPyramid keeps the levels from 1 on, as they were when it was made.
type frozenPyramid struct {
	info   volume.Info
	levels [][]byte
}

func (p *frozenPyramid) First() int                                      { return 1 }
func (p *frozenPyramid) Open(context.Context, int) volume.Source         { return p }
func (p *frozenPyramid) Build(context.Context, int, func(float64)) error { return nil }
func (p *frozenPyramid) Discard(int)                                     {}
func (p *frozenPyramid) Info() *volume.Info                              { return &p.info }
func (p *frozenPyramid) Close() error                                    { return nil }

func (p *frozenPyramid) ReadChunk(_ context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	copy(dst, p.levels[id.Level])
	return false, nil
}

func TestAChangeReachesDerivedAndKeptLevels(t *testing.T) {
	source := volumetest.Random(1, volume.Uint8, volume.Vec{141, 130, 67}, 1, 1, volumetest.Chunks(20, 20, 20))
	levelsOf := func(r *Reader) (levels [][]byte) {
		for number, level := range r.Info().Levels[1:] {
			levels = append(levels, make([]byte, level.Size.Count()))
			if err := r.ReadAll(t.Context(), volume.Region{Level: number + 1, Box: level.Bounds()}, levels[number]); err != nil {
				t.Fatal(err)
			}
		}
		return levels
	}
	deriving := NewReader(source, hostcache.New(64<<20))
	frozen := &frozenPyramid{*source.Info(), levelsOf(deriving)}
	frozen.info.Levels = nil
	for _, level := range deriving.Info().Levels[1:] {
		level.Chunk = volume.ChunkShape{Size: level.Size, Channels: 1, Timepoints: 1}
		frozen.info.Levels = append(frozen.info.Levels, level)
	}
	box := volume.Box{Min: volume.Vec{120, 20, 60}, Max: volume.Vec{141, 40, 67}}
	for p := range box.Cells() {
		source.From(p, 0, 0)[0] = 255
	}
	want := levelsOf(NewReader(source, hostcache.New(64<<20)))
	for name, r := range map[string]*Reader{"derived": deriving, "kept": NewReader(source, hostcache.New(64<<20), WithPyramids(frozen))} {
		r.Invalidate([]volume.Region{{Box: box}})
		before := source.Reads.Load()
		for number, got := range levelsOf(r) {
			if !bytes.Equal(got, want[number]) {
				t.Errorf("%s level %d is stale", name, number+1)
			}
		}
		if reads := source.Reads.Load() - before; reads > 32 {
			t.Errorf("%s: two changed chunks of 224 took %d reads", name, reads)
		}
	}
}
