package session

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math/rand/v2"
	"slices"
	"testing"

	"golang.org/x/image/tiff"

	"voxview/internal/device/cpu"
	"voxview/internal/format"
	"voxview/internal/format/formattest"
	"voxview/internal/hostcache"
	"voxview/internal/scene/defaults"
	"voxview/internal/session/workspace"
	"voxview/internal/viewer"
)

// indexed has every one of some random colours in a row of squares of 4×4 pixels, each with a stray pixel.
func indexed(colors int, seed uint64) *image.Paletted {
	random := rand.New(rand.NewPCG(seed, 1))
	picture := image.NewPaletted(image.Rect(0, 0, 4*colors, 4), nil)
	for range colors {
		picture.Palette = append(picture.Palette, color.RGBA{uint8(random.Int()), uint8(random.Int()), uint8(random.Int()), 255})
	}
	for i := range picture.Pix {
		picture.Pix[i] = uint8(i % picture.Stride / 4)
		if i%4 == 0 && i < picture.Stride {
			picture.Pix[i] = uint8(random.IntN(colors))
		}
	}
	return picture
}

func encoded(t *testing.T, picture image.Image, extension string) []byte {
	var file bytes.Buffer
	if extension == "png" {
		must(t, png.Encode(&file, picture))
	} else {
		must(t, tiff.Encode(&file, picture, nil))
	}
	return file.Bytes()
}

func openNamed(t *testing.T, d workspace.Dataset) *Session {
	s, err := Opener{Cache: hostcache.New(16 << 20)}.Open(t.Context(), d)
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

func TestPalettePicturesShowTheirColoursOnEveryLevel(t *testing.T) {
	for name, colors := range map[string]int{"tif": 256, "png": 200} {
		want := indexed(colors, 1)
		s := openNamed(t, workspace.Dataset{Name: formattest.WriteFile(t, t.TempDir(), "a."+name, encoded(t, want, name))})
		must(t, s.Start(cpu.Open(), viewer.Options{DeviceCache: 32 << 20}))
		for level, scale := range []int{1, 2} {
			width, height := want.Rect.Dx()/scale, 4/scale
			view, err := defaults.Default(t.Context(), s.Reader, width, height)
			must(t, err)
			view.Level, view.Plane.Zoom = level, 1/float64(scale)
			got, err := s.Render(t.Context(), view, width, height)
			must(t, err)
			for i := range width * height {
				x, y := i%width, i/width
				if own := want.At(x*scale+scale-1, y*scale+scale-1); got.RGBAAt(x, y) != own {
					t.Fatalf("%s, level %d: pixel %d,%d is %v, want %v", name, level, x, y, got.RGBAAt(x, y), own)
				}
			}
		}
	}
}

func TestSlicesWithDifferentPalettesGetAWarning(t *testing.T) {
	for _, extension := range []string{"png", "tif"} {
		for _, seeds := range [][]uint64{{1, 1, 1}, {1, 2, 1}} {
			folder := t.TempDir()
			for i, seed := range seeds {
				formattest.WriteFile(t, folder, fmt.Sprint(i, ".", extension), encoded(t, indexed(9, seed), extension))
			}
			s := openNamed(t, workspace.Dataset{Name: folder})
			if slices.Contains(s.Warnings(), format.OtherPalettes) != (seeds[1] != 1) || s.Info().Palette == nil {
				t.Errorf("%s with the palettes %v: the warnings are %q", extension, seeds, s.Warnings())
			}
		}
	}
}
