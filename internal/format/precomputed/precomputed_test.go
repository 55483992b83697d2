package precomputed

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"path/filepath"
	"slices"
	"testing"

	"voxview/internal/format"
	"voxview/internal/format/chunked/chunkedtest"
	"voxview/internal/format/formattest"
	"voxview/internal/volume"
)

func TestCorpus(t *testing.T) { formattest.Corpus(t, Format, "precomputed") }

// info describes 4×2×2 voxels in one chunk, unless more says otherwise.
func info(dtype string, channels int, encoding, more string) string {
	return fmt.Sprintf(`{"data_type":%q,"num_channels":%d,"scales":[{"key":"s","encoding":%q,"size":[4,2,2],`+
		`"resolution":[8,8,40],"chunk_sizes":[[4,2,2]]%s}]}`, dtype, channels, encoding, more)
}

const onlyChunk = "s/0-4_0-2_0-2"

func little[W uint32 | uint64](words ...W) string {
	out, _ := binary.Append(nil, binary.LittleEndian, words)
	return string(out)
}

func gzipped(text string) string { return string(formattest.Gzip([]byte(text))) }

func TestScalesThatAreMisplacedOrMissing(t *testing.T) {
	more := `,"voxel_offset":[100,0,0]},{"key":"t","encoding":"raw","size":[2,1,2],"resolution":[16,16,40],"chunk_sizes":[[2,1,2]]`
	folder := chunkedtest.Tree(t, map[string]string{"info": info("uint8", 1, "raw", more), "s/100-104_0-2_0-2": ""})
	formattest.WantWarning(t, formattest.Open(t, Format, folder).Info(), "levels [1] hold no chunks")
	formattest.WriteFile(t, folder, "t/0-2_0-1_0-2", nil)
	opened := formattest.Open(t, Format, folder).Info()
	formattest.WantWarning(t, opened, "drawn on top")
	if got := opened.Levels[1].Offset; got != [3]float64{0.5, 0.5, 0} {
		t.Errorf("level 1 has the offset %v", got)
	}
}

func TestScalesArePlacedByTheirOffsets(t *testing.T) {
	more := `,"voxel_offset":[-3,10,0]},{"key":"h","hidden":true},{"key":"t","encoding":"raw","size":[3,1,2],` +
		`"resolution":[16,16,40],"voxel_offset":[-2,5,0],"chunk_sizes":[[2,2,2]]`
	folder := chunkedtest.Tree(t, map[string]string{"info": info("UINT8", 1, "raw", more), "t/-2-0_5-6_0-2": "abcd", "t/0-1_5-6_0-2.gz": gzipped("xy")})
	source := formattest.Open(t, Format, filepath.Join(folder, "info"))
	if level := source.Info().Levels[1]; level.Scale != [3]float64{2, 2, 1} || level.Offset != [3]float64{-0.5, 0.5, 0} {
		t.Errorf("got %+v", level)
	}
	if got := formattest.ReadAll(t, source, 1); string(got) != "abxcdy" {
		t.Errorf("got %q", got)
	}
}

func TestGzipIsRecognisedButNotImagined(t *testing.T) {
	const voxels = "\x1f\x8b\x083456789abcdef"
	for _, stored := range []string{voxels, gzipped(voxels)} {
		folder := chunkedtest.Tree(t, map[string]string{"info": gzipped(info("uint8", 1, "raw", "")), onlyChunk: stored})
		formattest.WantVoxels(t, formattest.Open(t, Format, folder), []byte(voxels))
	}
}

func pictureOf(picture draw.Image, at func(i int) color.Color) image.Image {
	for i := range 16 {
		picture.Set(i%picture.Bounds().Dx(), i/picture.Bounds().Dx(), at(i))
	}
	return picture
}

func encoded(picture image.Image, encoding string) string {
	var out bytes.Buffer
	if encoding == "png" {
		_ = png.Encode(&out, picture)
	} else {
		_ = jpeg.Encode(&out, picture, &jpeg.Options{Quality: 100})
	}
	return out.String()
}

var greyRamp = pictureOf(image.NewGray(image.Rect(0, 0, 8, 2)), func(i int) color.Color { return color.Gray{uint8(10 * i)} })

func TestPictures(t *testing.T) {
	square := image.Rect(0, 0, 4, 4)
	for _, c := range []struct {
		encoding, dtype string
		channels        int
		picture         image.Image
		want            func(i, channel int) int
	}{
		{"jpeg", "uint8", 1, greyRamp, func(i, _ int) int { return 10 * i }},
		{"png", "uint8", 1, greyRamp, func(i, _ int) int { return 10 * i }},
		{
			"jpeg", "uint8", 3, pictureOf(image.NewRGBA(square), func(i int) color.Color { return color.RGBA{uint8(i), uint8(i + 90), uint8(i + 180), 255} }),
			func(i, channel int) int { return i + 90*channel },
		},
		{
			"png", "uint16", 4, pictureOf(image.NewNRGBA64(square), func(i int) color.Color {
				return color.NRGBA64{uint16(i), uint16(i + 999), uint16(i + 1998), uint16(i + 2997)}
			}),
			func(i, channel int) int { return i + 999*channel },
		},
	} {
		source := formattest.Open(t, Format, chunkedtest.Tree(t, map[string]string{
			"info": info(c.dtype, c.channels, c.encoding, ""), onlyChunk: encoded(c.picture, c.encoding),
		}))
		voxels, dtype := formattest.ReadAll(t, source, 0), source.Info().DType
		tolerance := 0
		if c.encoding == "jpeg" {
			tolerance = 2
		}
		for i := range 16 * c.channels {
			if got, want := int(dtype.Value(voxels[i*dtype.Size():])), c.want(i%16, i/16); max(got-want, want-got) > tolerance {
				t.Fatalf("%s, %d channels: value %d is %d, want %d", c.encoding, c.channels, i, got, want)
			}
		}
	}
}

// Two blocks of 3×2×2, the second mostly outside the chunk: one with 2 bits per voxel, and one of a single value that
// borrows the end of the first's table.
var segmented = little[uint32](1, 5|2<<24, 4, 9, 0, 0b00_00_10_01_01_01_00_01_10_10_01_00) + little[uint64](7, 1<<40, 9)

const blockSize = `,"compressed_segmentation_block_size":[3,2,2]`

func TestCompressedSegmentation(t *testing.T) {
	const big = 1 << 40
	folder := chunkedtest.Tree(t, map[string]string{"info": info("uint64", 1, "compressed_segmentation", blockSize), onlyChunk: segmented})
	formattest.WantVoxels(t, formattest.Open(t, Format, folder), []byte(little[uint64](7, big, 9, 9, 9, big, 7, 9, big, big, big, 9, 9, 7, 7, 9)))
	folder = chunkedtest.Tree(t, map[string]string{
		"info":    info("uint32", 2, "compressed_segmentation", `,"compressed_segmentation_block_size":[4,2,2]`),
		onlyChunk: little[uint32](2, 5, 2, 0, 33, 3|1<<24, 2, 0x8001, 5, 6),
	})
	want := slices.Concat(slices.Repeat([]uint32{33}, 16), []uint32{6}, slices.Repeat([]uint32{5}, 14), []uint32{6})
	formattest.WantVoxels(t, formattest.Open(t, Format, folder), []byte(little(want...)))
}

func TestMurmurHashMatchesLibmurmurhash(t *testing.T) {
	for key, want := range map[uint64]uint64{0: 0x4772b084e028ae41, 1: 0xe8bd67d616d4ce9a, 0x0123456789abcdef: 0x708036264c109d93} {
		if got := murmurHash(key); got != want {
			t.Errorf("%#x hashes to %#x, want %#x", key, got, want)
		}
	}
}

func TestMortonCodeSkipsUnusedBits(t *testing.T) {
	if got := mortonCode(volume.Vec{0b101, 0b1, 0b10}, volume.Vec{8, 2, 3}); got != 0b1_10_011 {
		t.Errorf("got %#b", got)
	}
}

const murmurSharding = `,"chunk_sizes":[[1,2,2]],"sharding":{"@type":"neuroglancer_uint64_sharded_v1",` +
	`"hash":"murmurhash3_x86_128","preshift_bits":1,"minishard_bits":1,"shard_bits":5}`

// The hash of 0 ends in 0x41 and that of 1 in 0x9a, so chunks 0 and 1 go to minishard 1 of shard 0x00, and chunks 2 and 3
// to minishard 0 of shard 0x0d. Chunk 2 is absent.
var (
	shard00         = little[uint64](0, 0, 10, 58) + "?aaaa?bbbb" + little[uint64](0, 1, 1, 1, 4, 4)
	index0d, data0d = little[uint64](4, 28, 0, 0), "dddd" + little[uint64](3, 0, 4)
)

func TestShardsWithMurmurHash(t *testing.T) {
	for _, files := range []map[string]string{{"s/0d.shard": index0d + data0d}, {"s/0d.index": index0d, "s/0d.data": data0d}} {
		files["info"] = info("uint8", 1, "raw", murmurSharding)
		files["s/00.shard"] = shard00
		folder := chunkedtest.Tree(t, files)
		formattest.WantVoxels(t, formattest.Open(t, Format, folder), bytes.Repeat([]byte("ab\x00d"), 4))
		chunkedtest.FailuresAreNeverFill(t, Format, folder)
	}
}

func TestBadVolumesAreNamed(t *testing.T) {
	raw := info("uint8", 1, "raw", "")
	for want, files := range map[string]map[string]string{
		"not a volume":                 {"info": `{"@type":"neuroglancer_skeletons"}`},
		`"compresso" is not supported`: {"info": info("uint8", 1, "compresso", "")},
		"cannot hold 2 channels":       {"info": info("uint8", 2, "jpeg", "")},
		"three numbers":                {"info": info("uint8", 1, "raw", `,"size":[4,2]`)},
		"the limit is":                 {"info": info("uint8", 1, "raw", `,"chunk_sizes":[[9999,9999,9999]]`)},
		"holds 3 bytes":                {"info": raw, onlyChunk: "abc"},
		"brotli":                       {"info": raw, onlyChunk + ".br": "abc"},
		"does not hold 4×2×2":          {"info": info("uint8", 1, "png", ""), onlyChunk: encoded(image.NewGray(image.Rect(0, 0, 3, 3)), "png")},
		"1 channels of 16 bits":        {"info": info("uint16", 1, "png", ""), onlyChunk: encoded(greyRamp, "png")},
		"damaged or cut short":         {"info": info("uint64", 1, "compressed_segmentation", blockSize), onlyChunk: segmented[:len(segmented)-1]},
		"00.shard: the file is cut":    {"info": info("uint8", 1, "raw", murmurSharding), "s/00.shard": shard00[:50]},
	} {
		formattest.WantError(t, Format, chunkedtest.Tree(t, files), want)
	}
	for _, files := range []map[string]string{{"info": "patient 4"}, {"info/notes": ""}, {"a": ""}} {
		if _, err := formattest.TryOpen(t, Format, chunkedtest.Tree(t, files), format.Options{}); !errors.Is(err, format.ErrOtherFormat) {
			t.Errorf("%v gave %v", files, err)
		}
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(info("uint64", 1, "compressed_segmentation", blockSize), []byte(segmented))
	f.Add(info("uint8", 1, "raw", murmurSharding), []byte(shard00))
	f.Add(info("uint8", 1, "jpeg", ""), []byte(encoded(greyRamp, "jpeg")))
	f.Add(info("uint8", 1, "png", ""), []byte(encoded(greyRamp, "png")))
	f.Fuzz(func(t *testing.T, metadata string, stored []byte) {
		formattest.Exercise(t, Format, chunkedtest.Tree(t, map[string]string{"info": metadata, onlyChunk: string(stored), "s/00.shard": string(stored)}))
	})
}
