package voxels

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"voxview/internal/hostcache"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
	"voxview/internal/volume/pyramid"
	"voxview/internal/volume/volumetest"
)

func box(x0, x1, y0, y1, z0, z1 int) volume.Box {
	return volume.Box{Min: volume.Vec{x0, y0, z0}, Max: volume.Vec{x1, y1, z1}}
}

// wholeLevels reduces one channel and time point level by level, with no chunks and no cache.
func wholeLevels(source *volumetest.Memory, channel, time int) []block.Block {
	info := source.Info()
	levels := []block.Block{{Data: source.From(volume.Vec{}, channel, time), Box: info.Levels[0].Bounds(), Width: info.DType.Size()}}
	for n, step := range pyramid.Steps(info) {
		next := block.Block{Data: make([]byte, step.Level.Size.Count()*info.DType.Size()), Box: step.Level.Bounds(), Width: info.DType.Size()}
		pyramid.NewReducer(info.DType, info.Categorical()).Reduce(next, levels[n], levels[n].Box, step.Factor)
		levels = append(levels, next)
	}
	return levels
}

func expected(level block.Block, box volume.Box) (values []byte) {
	for p := range box.Cells() {
		nearest := p.Max(volume.Vec{}).Min(level.Box.Max.Sub(volume.Vec{1, 1, 1}))
		values = append(values, level.Data[level.Offset(nearest):][:level.Width]...)
	}
	return values
}

func read(t testing.TB, reader *Reader, region volume.Region) []byte {
	t.Helper()
	dst := bytes.Repeat([]byte{0xAA}, region.Box.Size().Count()*reader.Info().DType.Size())
	if err := reader.ReadAll(t.Context(), region, dst); err != nil {
		t.Error(err)
	}
	return dst
}

func TestAnyBoxOfAnyLevelUnderAnyBudget(t *testing.T) {
	for seed := range 36 {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		size := volume.Vec{1 + random.IntN(150), 1 + random.IntN(40), 1 + random.IntN(20)}
		chunk := volumetest.Chunks(5+random.IntN(60), 3+random.IntN(30), 1+random.IntN(9))
		chunk.Channels, chunk.Timepoints = 1+random.IntN(5), 1+random.IntN(2)
		source := volumetest.Random(byte(seed), volume.DType(1+seed%12), size, 3, 2, chunk)
		source.Description.Spacing = [3]float64{1, 1, float64(1 + seed%4)}
		clear(source.Data[:len(source.Data)*3/4])
		budget := []int64{1, 200 << 10, 64 << 20}[random.IntN(3)]
		reader := NewReader(source, hostcache.New(budget))
		var group sync.WaitGroup
		for worker := range 3 {
			group.Go(func() {
				random := rand.New(rand.NewPCG(uint64(seed), uint64(worker)))
				levels := wholeLevels(source, worker, 1)
				for range 6 {
					region := volume.Region{Level: random.IntN(len(levels)), Channel: worker, Time: 1}
					for axis, length := range levels[region.Level].Box.Max {
						region.Box.Min[axis] = random.IntN(length+12) - 8
						region.Box.Max[axis] = region.Box.Min[axis] + 1 + random.IntN(18)
					}
					if !bytes.Equal(read(t, reader, region), expected(levels[region.Level], region.Box)) {
						t.Errorf("seed %d: %+v differs", seed, region)
					}
				}
			})
		}
		group.Wait()
	}
}

func TestCoarsestLevelOfPlanesCostsOnePass(t *testing.T) {
	source := volumetest.Random(1, volume.Uint8, volume.Vec{300, 260, 70}, 1, 1, volumetest.Chunks(300, 260, 1))
	reader := NewReader(source, hostcache.New(300<<10))
	last := len(reader.Info().Levels) - 1
	bounds := reader.Info().Levels[last].Bounds()
	if !bytes.Equal(read(t, reader, volume.Region{Level: last, Box: bounds}), wholeLevels(source, 0, 0)[last].Data) {
		t.Error("the coarsest level differs")
	}
	if reads := source.Reads.Load(); reads != 70 {
		t.Errorf("70 planes took %d reads", reads)
	}
	if err := reader.Info().Validate(); err != nil || len(source.Info().Levels) != 1 {
		t.Errorf("the reader's info is invalid (%v), or the source's was changed", err)
	}
}

func TestUniformRegionsSetOneValueAndHoldNoBuffers(t *testing.T) {
	source := volumetest.Random(1, volume.Uint16, volume.Vec{100, 100, 100}, 1, 1, volumetest.Chunks(32, 32, 32))
	block.Repeat(source.Data, 2)
	reader := NewReader(source, hostcache.New(2<<20))
	for level, geometry := range reader.Info().Levels {
		dst := make([]byte, 102*102*102*2)
		uniform, err := reader.Read(t.Context(), volume.Region{Level: level, Box: geometry.Bounds().Grow(volume.Vec{1, 1, 1})}, dst)
		if err != nil || !uniform || !bytes.Equal(dst[:4], []byte{source.Data[0], source.Data[1], 0, 0}) {
			t.Errorf("level %d: uniform %v, error %v, data %v", level, uniform, err, dst[:4])
		}
	}
	if reads := source.Reads.Load(); reads != 64 {
		t.Errorf("64 uniform chunks took %d reads", reads)
	}
}

func TestSlowChunksAreFetchedTogether(t *testing.T) {
	source := volumetest.Random(1, volume.Uint8, volume.Vec{8, 8, 8}, 1, 1, volumetest.Chunks(4, 4, 4))
	all := make(chan struct{})
	var arrived atomic.Int64
	source.BeforeRead = func(context.Context, volume.ChunkID) error {
		if arrived.Add(1) == 8 {
			close(all)
		}
		select {
		case <-all:
			return nil
		case <-time.After(20 * time.Second):
			return errors.New("the other chunks were not asked for")
		}
	}
	if !bytes.Equal(read(t, NewReader(source, hostcache.New(1<<20)), volume.Region{Box: box(0, 8, 0, 8, 0, 8)}), source.Data) {
		t.Error("the values differ")
	}
}

func TestFetchingTogetherAllocatesNothing(t *testing.T) {
	source := volumetest.Random(1, volume.Uint8, volume.Vec{8, 8, 8}, 1, 1, volumetest.Chunks(4, 4, 4))
	reader, region, dst := NewReader(source, hostcache.New(1<<20)), volume.Region{Box: box(0, 8, 0, 8, 0, 8)}, make([]byte, 512)
	// The race detector empties pools at random, so the best try counts.
	fewest := 1e9
	for range 20 {
		fewest = min(fewest, testing.AllocsPerRun(1, func() {
			reader.InvalidateAll()
			reader.levels[0].quick.Store(false)
			if _, err := reader.Read(t.Context(), region, dst); err != nil {
				t.Fatal(err)
			}
		}))
	}
	if fewest > 0 || !bytes.Equal(dst, source.Data) {
		t.Errorf("%v allocations; the values are right: %v", fewest, bytes.Equal(dst, source.Data))
	}
}

func TestErrorsNameTheChunk(t *testing.T) {
	source := volumetest.Random(1, volume.Uint8, volume.Vec{80, 8, 8}, 1, 1, volumetest.Chunks(8, 8, 8))
	damaged := errors.New("damaged")
	source.BeforeRead = func(_ context.Context, id volume.ChunkID) error {
		if id.Index[0] == 3 {
			return damaged
		}
		return nil
	}
	reader := NewReader(source, hostcache.New(1<<20))
	_, err := reader.Read(t.Context(), volume.Region{Level: 2, Box: box(0, 20, 0, 2, 0, 2)}, make([]byte, 80))
	if !errors.Is(err, damaged) || !strings.HasPrefix(err.Error(), "chunk 3,0,0 of level 0") {
		t.Errorf("got %v", err)
	}
	for _, region := range []volume.Region{{}, {Level: 3, Box: box(0, 1, 0, 1, 0, 1)}, {Channel: 1, Box: box(0, 1, 0, 1, 0, 1)}, {Box: box(0, 9, 0, 1, 0, 1)}} {
		if _, err := reader.Read(t.Context(), region, make([]byte, 8)); err == nil {
			t.Errorf("%+v was read", region)
		}
	}
}

// ramp generates x + 100 × channel, and bounds it exactly.
type ramp struct {
	*volumetest.Memory
	boxes []volume.Box
}

func (r *ramp) Generate(_ context.Context, _, _ int, box volume.Box, dst []byte) (bool, error) {
	r.boxes = append(r.boxes, box)
	for i := range dst {
		dst[i] = byte(box.Min[0] + i%box.Size()[0] + 100*(i/box.Size().Count()))
	}
	return false, nil
}

func (r *ramp) Bounds(region volume.Region) (float64, float64, bool) {
	return float64(region.Box.Min[0]), float64(region.Box.Max[0] - 1), region.Level == 0
}

func TestGeneratorMakesTheClippedBoxOnce(t *testing.T) {
	source := &ramp{Memory: volumetest.Random(1, volume.Uint8, volume.Vec{99, 4, 4}, 2, 1, volumetest.Chunks(32, 4, 4))}
	cache := hostcache.New(1 << 20)
	reader := NewReader(source, cache)
	for channel, want := range [][]byte{{0, 0, 1, 2}, {100, 100, 101, 102}} {
		if got := read(t, reader, volume.Region{Channel: channel, Box: box(-1, 3, 0, 1, 0, 1)}); !bytes.Equal(got, want) {
			t.Errorf("channel %d is %v", channel, got)
		}
	}
	if len(source.boxes) != 1 || source.boxes[0] != box(0, 3, 0, 1, 0, 1) {
		t.Errorf("generated %v", source.boxes)
	}
	if low, high, ok := reader.Bounds(volume.Region{Level: 2, Box: box(20, 30, 0, 1, 0, 1)}); !ok || low != 80 || high != 98 {
		t.Errorf("bounds %v to %v, %v", low, high, ok)
	}
	reader.Close()
	if cache.Stats().Chunks != 0 {
		t.Error("a closed reader left chunks behind")
	}
}

func BenchmarkRead(b *testing.B) {
	source := volumetest.Random(1, volume.Uint16, volume.Vec{256, 256, 256}, 1, 1, volumetest.Chunks(64, 64, 64))
	for name, box := range map[string]volume.Box{
		"brick": box(63, 97, 63, 97, 63, 97), "tile x": box(9, 10, -1, 193, -1, 193), "tile z": box(-1, 193, -1, 193, 9, 10),
	} {
		b.Run(name, func(b *testing.B) {
			reader := NewReader(source, hostcache.New(64<<20))
			dst := read(b, reader, volume.Region{Box: box})
			b.SetBytes(int64(len(dst)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := reader.Read(b.Context(), volume.Region{Box: box}, dst); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestBesideASmallCacheFewCoarseChunksAreMadeAtOnce(t *testing.T) {
	// A coarse chunk takes in 256 KiB.
	for budget, want := range map[int64]int32{1 << 20: 2, 16 << 20: 4, 1 << 30: 8} {
		synctest.Test(t, func(t *testing.T) {
			source := volumetest.Random(1, volume.Uint8, volume.Vec{128, 128, 128}, 1, 1, volumetest.Chunks(64, 64, 64))
			var waiting atomic.Int32
			open := make(chan struct{})
			source.BeforeRead = func(context.Context, volume.ChunkID) error {
				waiting.Add(1)
				<-open
				return nil
			}
			reader := NewReader(source, hostcache.New(budget))
			var reads sync.WaitGroup
			for index := range (volume.Box{Max: volume.Vec{2, 2, 2}}).Cells() {
				reads.Go(func() { read(t, reader, volume.Region{Level: 1, Box: volume.Block(index, volume.Vec{32, 32, 32})}) })
			}
			synctest.Wait()
			got := waiting.Load()
			close(open)
			reads.Wait()
			if got != want {
				t.Errorf("with %d bytes, %d are made at once, want %d", budget, got, want)
			}
		})
	}
}
