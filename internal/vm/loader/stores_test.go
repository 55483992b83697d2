package loader

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"voxview/internal/device"
	"voxview/internal/device/cpu"
	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/format/zarr"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/store/codec"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
)

type compressor struct {
	// v2 and v3 are the codec's metadata in each version of Zarr.
	v2, v3 string
	encode func([]byte) []byte
}

var compressors = map[string]compressor{
	"lz4": {`{"id":"blosc"}`, `{"name":"blosc"}`, func(data []byte) []byte { return codec.AppendBlosc(nil, data, 2) }},
	"zstd": {`{"id":"zstd"}`, `{"name":"zstd"}`, func(data []byte) []byte {
		return zstd.EncodeTo(nil, data)
	}},
	"gzip": {`{"id":"gzip"}`, `{"name":"gzip"}`, func(data []byte) []byte {
		var packed bytes.Buffer
		writer := gzip.NewWriter(&packed)
		_, _ = writer.Write(data)
		writer.Close()
		return packed.Bytes()
	}},
}

// writeStore writes 128×64×128 noisy voxels in 16 chunks, of which the last is absent.
func writeStore(t *testing.T, layout string, c compressor) string {
	random, data := rand.New(rand.NewPCG(1, 1)), make([]byte, 2*64*32*32)
	for i := 0; i < len(data); i += 2 {
		data[i] = byte(100 + 6*random.NormFloat64())
	}
	chunk, files := c.encode(data), map[string][]byte{}
	v3 := func(chunks, codecs string) []byte {
		return fmt.Appendf(nil, `{"zarr_format":3,"node_type":"array","shape":[128,64,128],"data_type":"uint16","fill_value":0,
			"chunk_grid":{"name":"regular","configuration":{"chunk_shape":%s}},"chunk_key_encoding":{"name":"default"},"codecs":%s}`, chunks, codecs)
	}
	const plain = `{"name":"bytes","configuration":{"endian":"little"}}`
	codecs, entries := "["+plain+","+c.v3+"]", make([]zarr.ShardEntry, 16)
	for n := range 15 {
		switch layout {
		case "v2":
			files[fmt.Sprintf("%d.%d.%d", n/4, n/2%2, n%2)] = chunk
		case "v3":
			files[fmt.Sprintf("c/%d/%d/%d", n/4, n/2%2, n%2)] = chunk
		default:
			files["c/0/0/0"], entries[n].Length = append(files["c/0/0/0"], chunk...), len(chunk)
		}
	}
	switch layout {
	case "v2":
		files[".zarray"] = fmt.Appendf(nil, `{"zarr_format":2,"shape":[128,64,128],"chunks":[32,32,64],"dtype":"<u2","order":"C",
			"fill_value":0,"compressor":%s}`, c.v2)
	case "v3":
		files["zarr.json"] = v3("[32,32,64]", codecs)
	default:
		files["c/0/0/0"] = append(files["c/0/0/0"], zarr.ShardTail(entries)...)
		files["zarr.json"] = v3("[128,64,128]", fmt.Sprintf(`[{"name":"sharding_indexed","configuration":{"chunk_shape":[32,32,64],
			"codecs":%s,"index_codecs":[%s,{"name":"crc32c"}]}}]`, codecs, plain))
	}
	folder := t.TempDir()
	for name, content := range files {
		name = filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func skipUnlessAllocationsCount(t *testing.T) {
	build, _ := debug.ReadBuildInfo()
	if runtime.GOOS != "linux" || slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("other systems allocate to open a file, and the race detector empties pools at random")
	}
}

// storeRig has requests for all 32 bricks of a store, and slots for them.
func storeRig(t *testing.T, dev device.Device, layout string, c compressor) (r *rig, requests []vm.Request) {
	source, err := dataset.Open(t.Context(), writeStore(t, layout, c), format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { source.Close() })
	r = rigFor(t, dev, 2, source, brick.For(source.Info().Size()))
	r.grant(32)
	for index := range (volume.Box{Max: volume.Vec{4, 2, 4}}).Cells() {
		requests = append(requests, vm.Request{Key: vm.Key{Space: r.space, Index: index}})
	}
	return r, requests
}

// loadAnew reads bricks from their files, into a list that it reuses.
func (r *rig) loadAnew(requests []vm.Request, taken []*Brick) []*Brick {
	r.origin.Reader.InvalidateAll()
	r.Want(requests, 1, 1)
	for taken = taken[:0]; len(taken) < len(requests); {
		<-r.Ready()
		r.Take(func(b *Brick) bool {
			taken = append(taken, b)
			return true
		})
	}
	return taken
}

// fewestAllocations tries until a round takes no more than a goal. One in which the machine stalls starts more workers.
func fewestAllocations(goal float64, round func()) float64 {
	fewest := math.Inf(1)
	for try := 0; try < 50 && fewest > goal; try++ {
		fewest = min(fewest, testing.AllocsPerRun(1, round))
	}
	return fewest
}

func TestBricksComeFromFilesToTheirSlotsWithoutAllocation(t *testing.T) {
	skipUnlessAllocationsCount(t)
	for _, layout := range []string{"v2", "v3", "sharded"} {
		for name, c := range compressors {
			t.Run(layout+" "+name, func(t *testing.T) {
				r, requests := storeRig(t, cpu.Open(), layout, c)
				var taken []*Brick
				fewest := fewestAllocations(0, func() {
					taken = r.loadAnew(requests, taken)
					for _, b := range taken {
						if !b.inSlot {
							t.Errorf("%v is in no slot: %v", b.Key.Index, b.Err)
						}
					}
					r.Release(taken)
				})
				if fewest > 0 {
					t.Errorf("%d bricks take %v allocations", len(requests), fewest)
				}
			})
		}
	}
}

// A pass allocates for its fences and launches, and on cuda for each 2 MiB, which is more than these bricks.
func TestAPassAllocatesNoMoreForManyBricksThanForOne(t *testing.T) {
	skipUnlessAllocationsCount(t)
	devicetest.EachPath(t, func(t *testing.T, dev device.Device) {
		r, requests := storeRig(t, dev, "v2", compressors["lz4"])
		var taken []*Brick
		pass := func(bricks int) func() {
			return func() {
				taken = r.loadAnew(requests[:bricks], taken)
				for _, b := range taken {
					if !b.Place(r.cache) {
						t.Fatalf("%v has no slot: %v", b.Key.Index, b.Err)
					}
				}
				r.cache.Apply(nil)
				r.grant(0)
				for _, b := range taken {
					r.space.Pool.GiveBack(b.Slot)
				}
				r.Release(taken)
			}
		}
		one := fewestAllocations(0, pass(1))
		if many := fewestAllocations(one, pass(16)); many > one {
			t.Errorf("one brick takes %v allocations, and 16 take %v", one, many)
		}
	})
}
