package tiff

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"testing"

	"golang.org/x/image/tiff/lzw"

	"voxview/internal/format/formattest"
	"voxview/internal/format/tiff/tifftest"
)

func FuzzOpen(f *testing.F) {
	for _, content := range damaged() {
		if len(content) < 1000 {
			f.Add(content)
		}
	}
	for _, extra := range []tags{
		{258: 4}, {259: 5, 317: 2}, {259: 32773, 317: 3, 258: 16, 339: 3, 256: 1}, {259: 4, 258: 1}, {330: []int{14, 14}},
		{322: 2, 323: 1, 324: []int{8, 8, 9, 10}, 325: []int{2, 2, 2, 2}}, {277: 2, 284: 2, 273: []int{8, 8}, 279: []int{6, 6}},
		{270: "ImageJ=1\nchannels=2", 50838: []int{12, 768}, 50839: []byte("JIJIstul\x02\x00\x00\x00")},
	} {
		f.Add(tifftest.Build(flat(1, extra), flat(2, extra), flat(3, tags{254: 1, 256: 2, 257: 1})))
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, content []byte) {
		formattest.Exercise(t, Format, formattest.WriteFile(t, dir, "fuzz.tif", content))
	})
}

func FuzzDescription(f *testing.F) {
	f.Add("ImageJ=1\nimages=4\nchannels=2\nframes=2\norder=tcz\nunit=\\u00B5m\nspacing=2\ncf=0\nc1=2")
	f.Add(`{"shape": [2, 2, 2, 3], "axes": "TZYX", "name": "a", "truncated": true}`)
	f.Add("shape=(4,2,3)")
	f.Add(`{"shape": [2, 2, 2, 3], "axes": "TYXC"}`)
	f.Add("frameNumberAcquisition = 2\nSI.channelsSave = [1;2]\nSI.stackNumSlices = 2\nSI.acqNumFrames = 2\nSI.fastZEnable = 1")
	f.Add("Aperio\nlabel|MPP = 0.5")
	f.Add(ome("u", omePixelsXML(2, 2, `<Channel Color="-1"/><TiffData IFD="0" PlaneCount="4" FirstC="0"><UUID FileName="f">u</UUID></TiffData>`)))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, description string) {
		content := tifftest.Build(flat(1, tags{270: description, 282: 2, 283: 2}), flat(2, nil), flat(3, nil), flat(4, nil))
		formattest.Exercise(t, Format, formattest.WriteFile(t, dir, "fuzz.tif", content))
	})
}

// lzwStream packs 9-bit codes after a clear code.
func lzwStream(codes ...int) []byte {
	out := make([]byte, (9*len(codes)+16)/8)
	for i, code := range append([]int{lzwClear}, codes...) {
		for bit := range 9 {
			out[(9*i+bit)/8] |= byte(code>>(8-bit)&1) << (7 - (9*i+bit)%8)
		}
	}
	return out
}

// Whatever another decoder accepts must give the same bytes.
func FuzzLZW(f *testing.F) {
	f.Add(lzwStream(7, 258, 8, 8, 258, 260, 6, 6, lzwEnd))
	random := rand.New(rand.NewPCG(1, 1))
	codes := []int{1}
	for i := range 200 {
		code := random.IntN(256)
		if i%2 == 1 {
			code = lzwFirstFree + random.IntN(i+1)
		}
		codes = append(codes, code)
	}
	f.Add(lzwStream(append(codes, lzwEnd)...))
	f.Fuzz(func(t *testing.T, src []byte) {
		got := make([]byte, 1<<14)
		n, err := decodeLZW(got, src)
		want, refused := io.ReadAll(io.LimitReader(lzw.NewReader(bytes.NewReader(src), lzw.MSB, 8), int64(len(got))))
		if refused == nil && len(src) > 0 && src[0] != 0 && (err != nil || !bytes.Equal(got[:n], want)) {
			t.Errorf("got %d bytes and the error %v, want %d bytes", n, err, len(want))
		}
	})
}

func BenchmarkLZW(b *testing.B) {
	content, err := os.ReadFile(formattest.Shared(b, "corpus/tiff/lzw_predictor.tif"))
	if err != nil {
		b.Fatal(err)
	}
	strip, dst := content[8:][:6040], make([]byte, 48*71*2)
	for name, decode := range map[string]func() (int, error){
		"voxview": func() (int, error) { return decodeLZW(dst, strip) },
		"x-image": func() (int, error) { return io.ReadFull(lzw.NewReader(bytes.NewReader(strip), lzw.MSB, 8), dst) },
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(dst)))
			for b.Loop() {
				if n, err := decode(); n != len(dst) || err != nil {
					b.Fatal(n, err)
				}
			}
		})
	}
}
