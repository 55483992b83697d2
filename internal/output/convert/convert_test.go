package convert

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"syscall"
	"testing"

	"voxview/internal/base/atomicfile"
	"voxview/internal/base/pythontest"
	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/format/formattest"
	"voxview/internal/format/zarr"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/store"
	"voxview/internal/store/faulty"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
	"voxview/internal/volume/volumetest"
)

func convert(ctx context.Context, source volume.Source, folder store.Location, options Options, part Part) error {
	options.TileBytes, options.Workers = 1, cmp.Or(options.Workers, 2)
	job, err := Begin(ctx, voxels.NewStreamingReader(source, 1<<20), folder, options)
	if err != nil {
		return err
	}
	return job.Run(ctx, part)
}

func converted(t *testing.T, source volume.Source, options Options) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "out.zarr")
	if err := convert(t.Context(), source, store.OnDisk(name), options, Part{}); err != nil {
		t.Fatal(err)
	}
	return name
}

// derivedLevels is every level of a source, as a reader computes them without any tiles.
func derivedLevels(t *testing.T, source volume.Source) (values []byte) {
	reader := voxels.NewStreamingReader(source, 0)
	info := reader.Info()
	for n, level := range info.Levels {
		stack := make([]byte, level.Size.Count()*info.DType.Size())
		for at := range (volume.Box{Max: volume.Vec{len(info.Channels), info.Timepoints, 1}}).Cells() {
			if err := reader.ReadAll(t.Context(), volume.Region{Level: n, Channel: at[0], Time: at[1], Box: level.Bounds()}, stack); err != nil {
				t.Fatal(err)
			}
			values = append(values, stack...)
		}
	}
	return values
}

func storedLevels(t *testing.T, name string) (values []byte) {
	source := formattest.Open(t, zarr.Format, name)
	for level := range source.Info().Levels {
		values = append(values, formattest.ReadAll(t, source, level)...)
	}
	return values
}

func files(t *testing.T, folder string) map[string]string {
	contents := map[string]string{}
	err := fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var content []byte
			content, err = os.ReadFile(filepath.Join(folder, name))
			contents[name] = string(content)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return contents
}

// long has several tiles in each of its first passes, and is empty at one end.
func long() *volumetest.Memory {
	source := volumetest.Random(1, volume.Uint8, volume.Vec{35, 40, 600}, 1, 1, volumetest.Chunks(10, 40, 4))
	clear(source.From(volume.Vec{0, 0, 384}, 0, 0))
	return source
}

func variedSources(dtypes ...volume.DType) []*volumetest.Memory {
	interleaved := volumetest.Chunks(300, 7, 1)
	interleaved.Channels = 3
	sources := []*volumetest.Memory{
		long(),
		volumetest.Random(2, volume.Uint16, volume.Vec{131, 67, 65}, 1, 1, volumetest.Chunks(50, 50, 50)),
		volumetest.Random(3, volume.Uint8, volume.Vec{300, 270, 1}, 3, 2, interleaved),
	}
	sources[1].Description.Spacing = [3]float64{1, 1, 3}
	for _, dtype := range dtypes {
		sources = append(sources, volumetest.Random(4, dtype, volume.Vec{9, 5, 3}, 1, 1, volumetest.Chunks(9, 2, 1)))
	}
	return sources
}

func checkWithOtherReader(t *testing.T, version int, sources []*volumetest.Memory, read func(names ...string)) {
	var names []string
	for _, source := range sources {
		names = append(names, converted(t, source, Options{Zarr: version}))
	}
	read(names...)
	for n, name := range names {
		want := derivedLevels(t, sources[n])
		if theirs, _ := os.ReadFile(name + ".values"); !bytes.Equal(theirs, want) || !bytes.Equal(storedLevels(t, name), want) {
			t.Errorf("source %d (%v) reads back differently", n, sources[n].Info().DType)
		}
	}
}

func TestZarrPythonReadsVersion2(t *testing.T) {
	t.Parallel()
	checkWithOtherReader(t, 2, variedSources(volume.Int8, volume.Int32, volume.Uint64, volume.Float16, volume.Float64, volume.Bool),
		func(names ...string) { pythontest.Run(t, append([]string{"testdata/read.py"}, names...)...) })
}

func TestZarritaReadsVersion3(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat("testdata/node_modules"); err != nil {
		t.Skip("zarrita is not installed; make test installs it")
	}
	checkWithOtherReader(t, 3, variedSources(volume.Int16, volume.Int64, volume.Float32, volume.Bool), func(names ...string) {
		if output, err := exec.CommandContext(t.Context(), "node", append([]string{"testdata/read.mjs"}, names...)...).CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
	})
}

func TestTheDescriptionSurvives(t *testing.T) {
	t.Parallel()
	for n, change := range []func(*volume.Info){
		func(*volume.Info) {},
		func(i *volume.Info) { i.Labels = true },
		func(i *volume.Info) {
			i.RGB = true
			i.Spacing, i.HasUnit = [3]float64{0.25, 0.5, 0}, [3]bool{true, true, false}
			i.Origin = &[3]float64{-7, 1.5, 2}
		},
		func(i *volume.Info) {
			i.Direction = &[3][3]float64{{-1, 0, 0}, {0, -1, 0}, {0, 0, 1}}
			i.Slope, i.Intercept, i.ValueUnit = -2, 1024, "HU"
			i.Channels[1] = volume.Channel{Name: "bone", Color: &[3]uint8{1, 2, 3}, Window: &[2]float64{600, 1000}, Hidden: true}
		},
	} {
		source := volumetest.Random(1, volume.Uint8, volume.Vec{67, 5, 3}, 3, 1, volumetest.Chunks(67, 5, 1))
		change(source.Info())
		want := *voxels.NewStreamingReader(source, 0).Info()
		got := *formattest.Open(t, zarr.Format, converted(t, source, Options{Zarr: 2 + n%2})).Info()
		got.Format, got.Name = want.Format, want.Name
		want.Origin = new(want.FilledOrigin())
		for level := range min(len(got.Levels), len(want.Levels)) {
			got.Levels[level].Chunk = want.Levels[level].Chunk
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got  %+v\nwant %+v", got, want)
		}
	}
}

func TestPartsTogetherEqualOneRun(t *testing.T) {
	t.Parallel()
	for _, version := range []int{2, 3} {
		source, options := long(), Options{Zarr: version}
		want, wholeReads := files(t, converted(t, source, options)), source.Reads.Swap(0)
		name := filepath.Join(t.TempDir(), "out.zarr")
		errs := make(chan error)
		for index := range version {
			go func() { errs <- convert(t.Context(), source, store.OnDisk(name), options, Part{index, version}) }()
		}
		for range version {
			if err := <-errs; err != nil {
				t.Fatal(err)
			}
		}
		if _, err := os.Stat(filepath.Join(name, "2")); err != nil {
			t.Errorf("no part went on to level 2: %v", err)
		}
		if err := convert(t.Context(), source, store.OnDisk(name), options, Part{}); err != nil {
			t.Fatal(err)
		}
		if !maps.Equal(files(t, name), want) || source.Reads.Load() != wholeReads {
			t.Errorf("Zarr %d: the files differ, or %d reads were made in place of %d", version, source.Reads.Load(), wholeReads)
		}
	}
}

func TestAFullDiskAtAnyWriteLeavesNothingCompleteAndResumes(t *testing.T) {
	t.Parallel()
	source := volumetest.Random(1, volume.Uint8, volume.Vec{33, 3, 2}, 1, 1, volumetest.Chunks(64, 3, 2))
	for _, version := range []int{2, 3} {
		options := Options{Zarr: version, Replace: true}
		want := converted(t, source, options)
		for writes := 0; ; writes++ {
			name := filepath.Join(t.TempDir(), "out.zarr")
			full, _ := faulty.Wrap(store.OnDisk(name), faulty.On(faulty.Writes, faulty.Fault{Err: syscall.ENOSPC}).After(writes))
			err := convert(t.Context(), source, full, options, Part{})
			if err == nil {
				break
			}
			if !errors.Is(err, syscall.ENOSPC) {
				t.Fatal(err)
			}
			opened, err := dataset.Open(t.Context(), name, format.Options{})
			if err == nil {
				if got := formattest.ReadAll(t, opened, 0); !bytes.Equal(got, source.Data) {
					t.Fatalf("Zarr %d, after %d writes: the store opens, with other values", version, writes)
				}
			} else if writes > 0 && !strings.Contains(err.Error(), "unfinished") {
				t.Errorf("Zarr %d, after %d writes: %v", version, writes, err)
			}
			if err := convert(t.Context(), source, store.OnDisk(name), options, Part{}); err != nil || !maps.Equal(files(t, name), files(t, want)) {
				t.Fatalf("Zarr %d, after %d writes: resuming gave other files, or %v", version, writes, err)
			}
		}
	}
}

func TestResumingReadsOnlyWhatIsLeftAndOnlyOfTheSameSource(t *testing.T) {
	t.Parallel()
	source, name := long(), filepath.Join(t.TempDir(), "out.zarr")
	if err := convert(t.Context(), source, store.OnDisk(name), Options{Origin: "a"}, Part{0, 2}); err != nil {
		t.Fatal(err)
	}
	leftover := formattest.WriteFile(t, name, "0/c/.voxview-partial-killed", nil)
	for _, other := range []Options{{Origin: "b"}, {Origin: "a", Zarr: 2}, {Origin: "a", Labels: true}} {
		if err := convert(t.Context(), source, store.OnDisk(name), other, Part{}); err == nil || !strings.Contains(err.Error(), "have changed") {
			t.Errorf("%+v: got %v", other, err)
		}
	}
	var done, total int64
	options := Options{Origin: "a", Progress: func(d, t int64) { done, total = d, t }}
	if err := convert(t.Context(), source, store.OnDisk(name), options, Part{}); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(leftover); err == nil || source.Reads.Load() != 4*150 || done != total || done == 0 {
		t.Errorf("leftover: %v; %d reads; %d of %d done", err, source.Reads.Load(), done, total)
	}
	if err := convert(t.Context(), source, store.OnDisk(name), options, Part{}); !errors.Is(err, atomicfile.ErrExists) {
		t.Errorf("a finished store gave %v", err)
	}
}

func TestAStoreRemovedMeanwhileIsNotFinished(t *testing.T) {
	t.Parallel()
	name := filepath.Join(t.TempDir(), "out.zarr")
	var once sync.Once
	remove := func(done, _ int64) {
		if done > 0 {
			once.Do(func() { os.RemoveAll(name) })
		}
	}
	err := convert(t.Context(), long(), store.OnDisk(name), Options{Memory: 1, Progress: remove}, Part{})
	if _, absent := os.Stat(filepath.Join(name, "zarr.json")); absent == nil || err == nil || !strings.Contains(err.Error(), "removed") {
		t.Errorf("got %v", err)
	}
}

func TestLargePlanesAreDecodedOnce(t *testing.T) {
	t.Parallel()
	planes := volumetest.Chunks(300, 140, 1)
	planes.Channels = 2
	source := volumetest.Random(1, volume.Uint8, volume.Vec{300, 140, 20}, 2, 1, planes)
	name := converted(t, source, Options{Workers: 1})
	if reads := source.Reads.Load(); reads != 20 || !bytes.Equal(storedLevels(t, name), derivedLevels(t, source)) {
		t.Errorf("the values differ, or 20 planes took %d reads", reads)
	}
}

func TestAStreamIsReadInOrder(t *testing.T) {
	t.Parallel()
	source := volumetest.Random(1, volume.Uint8, volume.Vec{300, 256, 20}, 1, 1, volumetest.Chunks(300, 128, 1))
	source.Description.Sequential = true
	var mutex sync.Mutex
	var planes []int
	source.BeforeRead = func(_ context.Context, id volume.ChunkID) error {
		mutex.Lock()
		defer mutex.Unlock()
		planes = append(planes, id.Index[2])
		return nil
	}
	converted(t, source, Options{Workers: 1, Memory: 1})
	// Chunks of one piece, a few planes deep, are read in any order.
	for n, plane := range planes {
		if plane < n/2-3 {
			t.Fatalf("the planes were read in the order %v", planes)
		}
	}
}

func TestTilesAreBoundedWhateverTheVolume(t *testing.T) {
	for _, size := range []volume.Vec{{2048, 2048, 2500}, {100000, 80000, 1}, {1, 9, 1 << 24}, {70000, 70000, 70000}, {300, 300, 5}} {
		for _, chunk := range []volume.Vec{{size[0], 32, 1}, {min(size[0], 15000), min(size[1], 15000), 1}, {100, 100, 100}, {1, 1, 4096}} {
			info := &volume.Info{
				DType: volume.Float64, Channels: make([]volume.Channel, 1), Timepoints: 1,
				Levels: []volume.Level{volume.NewLevel(size, [3]float64{1, 1, 1}, volumetest.Chunks(chunk[0], chunk[1], chunk[2]))},
			}
			layout, passes := plan(info, 3, tileBytes)
			for n, p := range passes {
				shard, inner := layout.Shards[n], layout.Info.Levels[n].Chunk.Size
				if p.tile.Min(p.size).Count()*8 > tileBytes*3/2 || shard.Div(inner).Mul(inner) != shard {
					t.Errorf("%v in %v: pass %d has tiles of %v, and shards of %v in chunks of %v", size, chunk, n, p.tile, shard, inner)
				}
			}
		}
	}
}

func TestChunkRangesBoundRegionsUntilAShardIsRewritten(t *testing.T) {
	t.Parallel()
	source := volumetest.Random(1, volume.Float32, volume.Vec{128, 65, 1}, 1, 1, volumetest.Chunks(128, 65, 1))
	values := block.Values[float32](source.Data)
	clear(values)
	values[70], values[71], values[128*64] = -3, 5, float32(math.NaN())
	name := converted(t, source, Options{})
	bounds := func() string {
		opened := formattest.Open(t, zarr.Format, name)
		formattest.ReadAll(t, opened, 0)
		var text string
		for _, corner := range []volume.Vec{{0, 0, 0}, {60, 0, 0}, {0, 60, 0}} {
			low, high, ok := opened.(volume.Bounder).Bounds(volume.Region{Box: volume.Box{Min: corner, Max: corner.Add(volume.Vec{5, 5, 1})}})
			if ok {
				text += fmt.Sprintf("%g:%g ", low, high)
			} else {
				text += "? "
			}
		}
		return text
	}
	if got := bounds(); got != "0:0 -3:5 ? " {
		t.Errorf("got %q", got)
	}
	// Another program drops the chunks, and keeps the bytes before the index.
	shard := filepath.Join(name, "0/c/0/0/0/0/0")
	content, empty := []byte(files(t, name)["0/c/0/0/0/0/0"]), zarr.ShardTail(make([]zarr.ShardEntry, 4))
	copy(content[len(content)-len(empty)/2:], empty[len(empty)/2:])
	if err := os.WriteFile(shard, content, 0o600); err != nil {
		t.Fatal(err)
	}
	if got := bounds(); got != "? ? ? " {
		t.Errorf("after a rewrite, got %q", got)
	}
}
