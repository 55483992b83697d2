package zarr

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"voxview/internal/format/chunked/chunkedtest"
	"voxview/internal/format/formattest"
	"voxview/internal/store/codec"
	"voxview/internal/store/faulty"
	"voxview/internal/volume"
)

func TestCorpus(t *testing.T) { formattest.Corpus(t, Format, "zarr") }

func TestReadsZarrPython(t *testing.T) { chunkedtest.ReadsZarrPython(t, Format) }

// step is a version 3 codec, for a writer that follows the specification literally, one value at a time.
type step struct {
	Name   string `json:"name"`
	Config config `json:"configuration"`
}

type config struct {
	Order    []int  `json:"order,omitempty"`
	Endian   string `json:"endian,omitempty"`
	Chunk    []int  `json:"chunk_shape,omitempty"`
	Codecs   []step `json:"codecs,omitempty"`
	Index    []step `json:"index_codecs,omitempty"`
	Location string `json:"index_location,omitempty"`
}

type block struct {
	shape []int
	width int
	at    func(index []int) uint64
}

const fill = 7

func oneOf(random *rand.Rand, choices ...string) string { return choices[random.IntN(len(choices))] }

func cells(shape []int) [][]int {
	all := [][]int{nil}
	for _, length := range shape {
		var longer [][]int
		for _, prefix := range all {
			for i := range length {
				longer = append(longer, append(slices.Clone(prefix), i))
			}
		}
		all = longer
	}
	return all
}

func zip(a, b []int, combine func(a, b int) int) []int {
	out := make([]int, len(a))
	for i := range a {
		out[i] = combine(a[i], b[i])
	}
	return out
}

func times(a, b int) int { return a * b }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// part is a cell of a grid over b, and whether it holds anything but the fill value.
func (b block) part(cell, shape []int) (block, bool) {
	part := block{shape, b.width, func(index []int) uint64 {
		return b.at(zip(zip(cell, shape, times), index, func(a, b int) int { return a + b }))
	}}
	return part, slices.ContainsFunc(cells(shape), func(index []int) bool { return part.at(index) != fill })
}

func (b block) encode(steps []step) (out []byte) {
	for _, s := range steps {
		switch source := b; s.Name {
		case "transpose":
			b.shape = zip(s.Config.Order, b.shape, func(from, _ int) int { return source.shape[from] })
			b.at = func(index []int) uint64 {
				original := make([]int, len(index))
				for i, from := range s.Config.Order {
					original[from] = index[i]
				}
				return source.at(original)
			}
		case "bytes":
			for _, index := range cells(b.shape) {
				out = append(out, binary.LittleEndian.AppendUint64(nil, b.at(index))[:b.width]...)
				if s.Config.Endian == "big" {
					slices.Reverse(out[len(out)-b.width:])
				}
			}
		case "sharding_indexed":
			out = b.encodeShard(s.Config)
		case "blosc":
			out = codec.AppendBlosc(nil, out, 2)
		case "crc32c":
			out = codec.AppendCRC32C(out, 0)
		}
	}
	return out
}

func (b block) encodeShard(c config) (data []byte) {
	grid, entries := zip(b.shape, c.Chunk, ceilDiv), map[string][2]uint64{}
	index := block{append(slices.Clone(grid), 2), 8, func(at []int) uint64 {
		if entry, ok := entries[fmt.Sprint(at[:len(grid)])]; ok {
			return entry[at[len(grid)]]
		}
		return math.MaxUint64
	}}
	if c.Location == "start" {
		data = index.encode(c.Index)
	}
	for _, cell := range slices.Backward(cells(grid)) {
		if part, needed := b.part(cell, c.Chunk); needed {
			stored := part.encode(c.Codecs)
			entries[fmt.Sprint(cell)] = [2]uint64{uint64(len(data)), uint64(len(stored))}
			data = append(data, stored...)
		}
	}
	if c.Location == "start" {
		copy(data, index.encode(c.Index))
		return data
	}
	return append(data, index.encode(c.Index)...)
}

func randomSteps(random *rand.Rand, shape []int, depth int, fixedSize bool) (steps []step) {
	for range random.IntN(3) {
		order := random.Perm(len(shape))
		steps = append(steps, step{"transpose", config{Order: order}})
		shape = zip(order, shape, func(from, _ int) int { return shape[from] })
	}
	if depth > 0 {
		chunk := zip(shape, shape, func(length, _ int) int { return length >> (random.IntN(2) &^ length) })
		steps = append(steps, step{"sharding_indexed", config{
			Chunk: chunk, Codecs: randomSteps(random, chunk, depth-1, false), Location: oneOf(random, "start", "end"),
			Index: randomSteps(random, make([]int, len(shape)+1), 0, true),
		}})
	} else {
		steps = append(steps, step{"bytes", config{Endian: oneOf(random, "little", "big")}})
	}
	for _, name := range []string{"blosc", "crc32c"} {
		if random.IntN(2+2*depth) == 0 && (name != "blosc" || !fixedSize) {
			steps = append(steps, step{Name: name})
		}
	}
	return steps
}

// writeV3 makes an array whose first two columns hold the fill value, and returns its files and voxels.
func writeV3(shape, chunk []int, width int, steps []step) (files map[string]string, voxels []byte) {
	whole := block{shape, width, func(index []int) (value uint64) {
		if index[len(index)-1] < 2 {
			return fill
		}
		for _, i := range index {
			value = value*0x9e3779b97f4a7c15 + uint64(i)
		}
		return value
	}}
	text, _ := json.Marshal(map[string]any{
		"zarr_format": 3, "node_type": "array", "shape": shape, "data_type": fmt.Sprint("uint", 8*width), "fill_value": fill,
		"chunk_grid": step{"regular", config{Chunk: chunk}}, "chunk_key_encoding": "default", "codecs": steps,
	})
	files = map[string]string{"zarr.json": string(text)}
	for _, cell := range cells(zip(shape, chunk, ceilDiv)) {
		if part, needed := whole.part(cell, chunk); needed {
			files["c"+strings.NewReplacer("[", "/", " ", "/", "]", "").Replace(fmt.Sprint(cell))] = string(part.encode(steps))
		}
	}
	return files, whole.encode([]step{{Name: "bytes"}})
}

func randomV3(seed uint64) (files map[string]string, voxels []byte) {
	random := rand.New(rand.NewPCG(seed, 0))
	shape, chunk := make([]int, 2+seed%4), make([]int, 2+seed%4)
	for i := range shape {
		shape[i] = 2 + random.IntN(12/len(shape))
		chunk[i] = 2 + random.IntN(8/len(shape)+1)
	}
	return writeV3(shape, chunk, 1<<random.IntN(4), randomSteps(random, chunk, int(seed%3), false))
}

func TestAnyListOfCodecs(t *testing.T) {
	for seed := range uint64(120) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			files, want := randomV3(seed)
			formattest.WantVoxels(t, formattest.Open(t, Format, chunkedtest.Tree(t, files)), want)
		})
	}
}

var checked = []step{{Name: "bytes"}, {Name: "crc32c"}}

func shardedCube(t *testing.T) string {
	files, _ := writeV3([]int{4, 4, 8}, []int{4, 4, 4}, 2, []step{
		{"sharding_indexed", config{Chunk: []int{2, 2, 2}, Codecs: checked, Index: checked}},
	})
	return chunkedtest.Tree(t, files)
}

func TestEachShardIndexIsReadOnce(t *testing.T) {
	source, faults := chunkedtest.OpenFaulty(t, Format, shardedCube(t))
	formattest.ReadAll(t, source, 0)
	if log := faults.TakeLog(); len(log) != 2+12 {
		t.Errorf("want 2 indexes and 12 chunks read, got %v", log)
	}
}

func TestFailuresAreNeverFill(t *testing.T) {
	chunkedtest.FailuresAreNeverFill(t, Format, shardedCube(t))
	files, _ := writeV3([]int{2, 6}, []int{2, 2}, 1, checked)
	chunkedtest.FailuresAreNeverFill(t, Format, chunkedtest.Tree(t, files))
	for n := range 2 {
		source, faults := chunkedtest.OpenFaulty(t, Format, shardedCube(t))
		faults.Inject(faulty.On(faulty.Reads, faulty.Fault{FlipBit: true}).After(n))
		if _, err := formattest.TryReadAll(t.Context(), source, 0); !errors.Is(err, codec.ErrChecksum) {
			t.Errorf("a bit flipped in read %d gave %v", n, err)
		}
	}
}

func TestFillValues(t *testing.T) {
	for _, c := range []struct{ dtype, text, want string }{
		{"uint64", "18446744073709551615", "ffffffffffffffff"}, {"int16", "-2", "feff"}, {"uint8", "3.0", "03"},
		{"float32", `"0x7fc00001"`, "0100c07f"}, {"float64", `"NaN"`, "000000000000f87f"}, {"float16", `"-Infinity"`, "00fc"},
		{"float16", "0.1", "662e"}, {"bool", "true", "01"}, {"int32", "null", "00000000"},
		{"uint8", "256", ""}, {"uint8", "-1", ""}, {"int8", "1.5", ""}, {"int8", `"NaN"`, ""},
	} {
		dtype, _ := volume.ParseDType(c.dtype)
		got := make([]byte, dtype.Size())
		if err := parseFill(got, []byte(c.text), dtype); (err != nil) != (c.want == "") || err == nil && hex.EncodeToString(got) != c.want {
			t.Errorf("%s as %s gave %x, %v; want %q", c.text, c.dtype, got, err, c.want)
		}
	}
}

func zarray(shape, more string) string {
	return `{"zarr_format":2,"shape":[` + shape + `],"chunks":[` + shape + `],"dtype":"|u1","order":"C"` + more + `}`
}

func TestBadArraysAreNamed(t *testing.T) {
	v3, _ := writeV3([]int{2, 2}, []int{2, 2}, 1, checked)
	sharded := func(chunk, more string) string {
		return `,"codecs":[{"name":"sharding_indexed","configuration":{"chunk_shape":[` + chunk + `],"codecs":["bytes"],` +
			`"index_codecs":["bytes"` + more + `]}}]`
	}
	for want, more := range map[string]string{
		`"complex64" is not supported`:   `,"data_type":"complex64"`,
		`"rectilinear" is not supported`: `,"chunk_grid":{"name":"rectilinear"}`,
		"not an order":                   `,"codecs":[{"name":"transpose","configuration":{"order":[0,0]}},"bytes"]`,
		"do not divide":                  sharded("3,1", ""),
		"no fixed size":                  sharded("1,1", `,"gzip"`),
		"the limit is 4194304":           sharded("1,1", "") + `,"chunk_grid":{"name":"regular","configuration":{"chunk_shape":[9999,9999]}}`,
	} {
		formattest.WantError(t, Format, chunkedtest.Tree(t, map[string]string{"zarr.json": strings.TrimSuffix(v3["zarr.json"], "}") + more + "}"}), want)
	}
	for want, text := range map[string]string{
		"saved as UTF-16":               "\xff\xfe{\x00}\x00",
		"not valid JSON":                `{"zarr_format":2,`,
		`unexpected string at "Shape"`:  zarray("2", `,"shape":"big"`),
		`"imagecodecs_jpegxl" is not`:   zarray("2", `,"compressor":{"id":"imagecodecs_jpegxl"}`),
		`"<c8" is not supported`:        zarray("2", `,"dtype":"<c8"`),
		"structured":                    zarray("2", `,"dtype":[["r","u1"]]`),
		"the limit is 2147483648":       zarray("9999,9999,9999", ""),
		"1 to 16777216 voxels":          zarray("0,4", ""),
		"more dimensions than":          zarray("2,2,2,2,2,2", ""),
		"holds 3 bytes, where 4 are":    zarray("4", ""),
		"blosc: the data is cut short":  zarray("4", `,"compressor":{"id":"blosc"}`),
		"where at most 2 are expected":  zarray("2", ""),
		"70000 channels; the limit is ": zarray("70000,1,1,1", ""),
	} {
		formattest.WantError(t, Format, chunkedtest.Tree(t, map[string]string{".zarray": text, "0": "abc"}), want)
	}
}

func FuzzArray(f *testing.F) {
	for seed := range uint64(12) {
		files, _ := randomV3(seed)
		f.Add([]byte(files["zarr.json"]), []byte(files["c/0/0"]+files["c/0/0/0"]))
	}
	f.Add([]byte(zarray("2,2", `,"filters":[{"id":"delta","dtype":"|u1"}],"fill_value":3`)), []byte("abcd"))
	f.Fuzz(func(t *testing.T, metadata, chunk []byte) {
		files := map[string]string{".zarray": string(metadata), "0.0": string(chunk)}
		if bytes.Contains(metadata, []byte("node_type")) {
			files = map[string]string{"zarr.json": string(metadata), "c/0/0" + strings.Repeat("/0", len(chunk)%2): string(chunk)}
		}
		formattest.Exercise(t, Format, chunkedtest.Tree(t, files))
	})
}
