package voxels

import (
	"context"
	"errors"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"voxview/internal/hostcache"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
	"voxview/internal/volume/volumetest"
)

// slowStack is 16 GiB in bands of rows, on a disk that reads 100 MB a second. A voxel is z ÷ 16.
type slowStack struct {
	*volumetest.Memory
	disk chan struct{}
}

func newSlowStack() *slowStack {
	source := volumetest.Random(1, volume.Uint8, volume.Vec{1, 1, 1}, 1, 2, volumetest.Chunks(2048, 128, 1))
	source.Description.Levels[0].Size = volume.Vec{2048, 2048, 4096}
	return &slowStack{source, make(chan struct{}, 1)}
}

func (s *slowStack) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	s.disk <- struct{}{}
	defer func() { <-s.disk }()
	if ctx.Err() == nil {
		time.Sleep(time.Duration(len(dst)) * 10 * time.Nanosecond)
	}
	dst[0] = byte(id.Index[2] / 16)
	block.Repeat(dst, 1)
	dst[len(dst)-1] = 1 // so that the chunk is not uniform
	return false, ctx.Err()
}

// neverBuilt records which time points are asked for, and waits for an outcome that is an error.
type neverBuilt struct {
	started chan int
	outcome chan error
}

func (neverBuilt) First() int                              { return 1 }
func (neverBuilt) Open(context.Context, int) volume.Source { return nil }
func (neverBuilt) Discard(int)                             {}

func (n neverBuilt) Build(ctx context.Context, time int, _ func(float64)) error {
	n.started <- time
	select {
	case err := <-n.outcome:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// The clock here is simulated, so the times say how many chunks were read, on any machine.
func TestProvisionalLevelsComeAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pyramids := neverBuilt{make(chan int, 9), make(chan error)}
		reader := NewReader(newSlowStack(), hostcache.New(128<<20), WithProvisional(pyramids))
		defer reader.Close()
		start := time.Now()
		for _, level := range []int{7, 5} {
			geometry := reader.Info().Levels[level]
			values := read(t, reader, volume.Region{Level: level, Box: geometry.Bounds()})
			for z := range geometry.Size[2] {
				got, want := float64(values[geometry.Size.Index(volume.Vec{3, 3, z})]), (float64(z)+0.5)*geometry.Scale[2]/16
				if math.Abs(got-want) > 16 {
					t.Errorf("level %d, z %d: got %v, want about %v", level, z, got, want)
				}
			}
		}
		if waited := time.Since(start); waited > thumbnailTime+100*time.Millisecond {
			t.Errorf("the first picture took %v", waited)
		}
		if slice := read(t, reader, volume.Region{Level: 2, Box: box(0, 194, 0, 194, 333, 334)}); slice[999] != 333/4 {
			t.Errorf("a slice shows %d, which is not its own plane", slice[999])
		}

		read(t, reader, volume.Region{Level: 2, Time: 1, Box: box(0, 9, 0, 9, 0, 1)})
		if first, second := <-pyramids.started, <-pyramids.started; first != 0 || second != 1 {
			t.Errorf("time points %d and %d were built", first, second)
		}
		pyramids.outcome <- ErrTooLarge
		<-reader.Changed()
		if progress := reader.Progress(); !progress.Provisional || progress.Building || !errors.Is(progress.Err, ErrTooLarge) {
			t.Errorf("for a source that gets no pyramid, the progress is %+v", progress)
		}
	})
}

func TestPreviewsAreBorrowedFromTheCache(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const budget = 16 << 20
		pyramids, cache := neverBuilt{make(chan int, 9), make(chan error)}, hostcache.New(budget)
		reader := NewReader(newSlowStack(), cache, WithProvisional(pyramids))
		want := func(when string, bytes int64) {
			if got := cache.Stats().Budget; got != bytes {
				t.Errorf("%s the cache has %d bytes, want %d", when, got, bytes)
			}
		}
		thumbnail := func(time int) {
			read(t, reader, volume.Region{Level: 7, Time: time, Box: reader.Info().Levels[7].Bounds()})
		}
		want("at first", budget)
		thumbnail(0)
		want("with a thumbnail", budget*3/4)
		pyramids.outcome <- nil
		<-reader.Changed()
		synctest.Wait()
		want("with a pyramid", budget)
		thumbnail(1)
		want("at the next time point", budget*3/4)
		reader.Close()
		want("at the end", budget)
	})
}
