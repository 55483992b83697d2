package codec

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"

	"voxview/internal/base/pythontest"
	"voxview/internal/volume"
)

// sample is a stream that numcodecs wrote, with what numcodecs reads from it.
type sample struct {
	Config           json.RawMessage
	Encoded, Decoded []byte
}

func (s sample) chain(t testing.TB) Chain {
	var named struct{ ID string }
	if err := json.Unmarshal(s.Config, &named); err != nil {
		t.Fatal(err)
	}
	found, _, err := Numcodecs(named.ID, s.Config, Number{DType: volume.Uint8})
	if err != nil {
		t.Fatal(err)
	}
	return Chain{found}
}

func samples(t testing.TB) (all []sample) {
	text := pythontest.Run(t, "testdata/reference.py", "write")
	if err := json.Unmarshal(text, &all); err != nil || len(all) == 0 {
		t.Fatalf("%d samples, %v", len(all), err)
	}
	return all
}

func TestDecodesWhatNumcodecsWrites(t *testing.T) {
	for _, s := range samples(t) {
		chain, got := s.chain(t), bytes.Repeat([]byte{0xa5}, len(s.Decoded)+1)
		exact := got[:len(s.Decoded)]
		if err := chain.Decode(exact, s.Encoded); err != nil || !bytes.Equal(exact, s.Decoded) || got[len(exact)] != 0xa5 {
			t.Errorf("%s, %d bytes: wrong values, or %v", s.Config, len(exact), err)
		}
		if len(s.Encoded) > chain.Bound(len(exact)) {
			t.Errorf("%s: %d bytes are over the bound", s.Config, len(s.Encoded))
		}
		if chain.Decode(got, s.Encoded) == nil || chain.Decode(exact[1:], s.Encoded) == nil {
			t.Errorf("%s: a chunk of another size was accepted", s.Config)
		}
		if chain.Decode(exact, s.Encoded[:len(s.Encoded)-1]) == nil {
			t.Errorf("%s: a short stream was accepted", s.Config)
		}
	}
}

// noisyRamp compresses about as a microscope's picture does.
func noisyRamp(size int) []byte {
	random, data := rand.New(rand.NewPCG(1, 2)), make([]byte, size+1)
	for i := 0; i < size; i += 2 {
		binary.LittleEndian.PutUint16(data[i:], uint16(i/64+random.IntN(4)))
	}
	return data[:size]
}

func TestNumcodecsReadsOurBlosc(t *testing.T) {
	noise := make([]byte, 5000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	var frames []sample
	for _, typeSize := range []int{1, 2, 3, 4, 8} {
		for _, data := range [][]byte{{7}, noise, make([]byte, 250), noisyRamp(1001), noisyRamp(bloscBlockBytes + 4321)} {
			frame := AppendBlosc([]byte("xy"), data, typeSize)[2:]
			got := make([]byte, len(data))
			if err := (Chain{Blosc}).Decode(got, frame); err != nil || !bytes.Equal(got, data) || len(frame) > len(data)+16 {
				t.Errorf("%d bytes of size %d gave a frame of %d: %v", len(data), typeSize, len(frame), err)
			}
			frames = append(frames, sample{Encoded: frame, Decoded: data})
		}
	}
	if size := len(AppendBlosc(nil, make([]byte, 1<<20), 2)); size > 1<<13 {
		t.Errorf("a mebibyte of zeros takes %d bytes", size)
	}
	text, _ := json.Marshal(frames)
	path := filepath.Join(t.TempDir(), "frames.json")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	pythontest.Run(t, "testdata/reference.py", "check", path)
}

func TestShufflesMatchTheirDefinition(t *testing.T) {
	for typeSize := 1; typeSize <= 9; typeSize++ {
		for _, size := range []int{0, 5, 128, 777} {
			values, count := make([]byte, size), size/typeSize
			_, _ = rand.NewChaCha8([32]byte{}).Read(values)
			want, got := slices.Clone(values), make([]byte, size)
			for i := range count * typeSize {
				want[i%typeSize*count+i/typeSize] = values[i]
			}
			shuffle(got, values, typeSize)
			if !bytes.Equal(got, want) {
				t.Errorf("shuffling %d bytes by %d", size, typeSize)
			}
			unshuffle(got, want, typeSize)
			if !bytes.Equal(got, values) {
				t.Errorf("unshuffling %d bytes by %d", size, typeSize)
			}
		}
	}
}

func TestEveryHalfSurvivesWidening(t *testing.T) {
	for half := range 1 << 16 {
		if value := float64(volume.HalfToFloat(uint16(half))); !math.IsNaN(value) && volume.FloatToHalf(value) != uint16(half) {
			t.Fatalf("%#x became %#x", half, volume.FloatToHalf(value))
		}
	}
}

func TestChecksums(t *testing.T) {
	stored := AppendCRC32C([]byte("123456789"), 0)
	if sum := binary.LittleEndian.Uint32(stored[9:]); sum != 0xe3069283 {
		t.Errorf("crc32c is %#x", sum)
	}
	stored[3] ^= 1
	if err := (Chain{CRC32C}).Decode(make([]byte, 9), stored); !errors.Is(err, ErrChecksum) {
		t.Errorf("a flipped bit gave %v", err)
	}
	if sum := fletcher32([]byte("badcfe")); sum != 0x56502d2a { // the published value for "abcdef" in little-endian words
		t.Errorf("fletcher32 is %#x", sum)
	}
	if sum := xxHash32([]byte("Nobody inspects the spammish repetition"), 0); sum != 0xe2293b2f {
		t.Errorf("xxHash32 is %#x", sum)
	}
}

func javaLZ4(method byte, stored, data []byte) []byte {
	frame := append([]byte("LZ4Block"), method|6)
	for _, word := range []uint32{uint32(len(stored)), uint32(len(data)), xxHash32(data, 0x9747b28c) & 0xfffffff} {
		frame = binary.LittleEndian.AppendUint32(frame, word)
	}
	return append(frame, stored...)
}

func TestJavaLZ4(t *testing.T) {
	stream := slices.Concat(javaLZ4(0x10, []byte("raw"), []byte("raw")), javaLZ4(0x20, []byte("\x50block"), []byte("block")),
		javaLZ4(0x10, nil, nil))
	got := make([]byte, 8)
	if err := (Chain{LZ4Java}).Decode(got, stream); err != nil || string(got) != "rawblock" {
		t.Errorf("got %q, %v", got, err)
	}
	stream[22] ^= 1
	if err := (Chain{LZ4Java}).Decode(got, stream); !errors.Is(err, ErrChecksum) {
		t.Errorf("a flipped bit gave %v", err)
	}
}

func TestBloscAllocatesNothing(t *testing.T) {
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector empties pools at random")
	}
	data, chain := noisyRamp(1<<18), Chain{BigEndian(2), Blosc, CRC32C}
	frame, got := make([]byte, 0, len(data)+20), make([]byte, len(data))
	allocations := testing.AllocsPerRun(20, func() {
		if err := chain.Decode(got, AppendCRC32C(AppendBlosc(frame, data, 2), 0)); err != nil {
			t.Fatal(err)
		}
	})
	if allocations > 0 {
		t.Errorf("%g allocations per chunk", allocations)
	}
}

func FuzzDecode(f *testing.F) {
	all := Chain{Blosc, Zstd, Gzip, Zlib, Bzip2, XZ, LZ4, LZ4Java, CRC32C, packBits, Shuffle(4), {"blosclz", decodeBloscLZ, nil}}
	f.Add(uint8(0), AppendBlosc(nil, noisyRamp(600), 2))
	f.Add(uint8(7), javaLZ4(0x20, []byte("\x50block"), []byte("block")))
	f.Add(uint8(11), []byte("\x01ab\xe0\xff\x03\x01\x00c"))
	for _, s := range samples(f) {
		name := s.chain(f)[0].Name
		if i := slices.IndexFunc(all, func(c Codec) bool { return c.Name == name }); i >= 0 && len(s.Decoded) <= 4096 {
			f.Add(uint8(i), s.Encoded)
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, stored []byte) {
		room, before := make([]byte, 4096+64), slices.Clone(stored)
		_, _ = Chain{all[int(which)%len(all)]}.DecodeUpTo(room[:4096], stored)
		if !bytes.Equal(stored, before) || slices.Max(room[4096:]) != 0 {
			t.Error("the decoder wrote outside its room")
		}
	})
}

func BenchmarkBlosc(b *testing.B) {
	data := noisyRamp(2 * 64 * 64 * 64)
	frame, got := AppendBlosc(nil, data, 2), make([]byte, len(data))
	for name, run := range map[string]func(){
		"decode": func() { _, _ = decodeBlosc(got, frame) },
		"encode": func() { frame = AppendBlosc(frame[:0], data, 2) },
		"copy":   func() { copy(got, data) },
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				run()
			}
		})
	}
}
