package tiff

import (
	"context"
	"errors"
	"fmt"
	"math"

	"voxview/internal/volume"
)

// Values of tags.
const (
	subfileReduced = 1
	subfileMask    = 4

	photometricMinIsWhite = 0
	photometricMinIsBlack = 1
	photometricRGB        = 2
	photometricPalette    = 3
	photometricYCbCr      = 6

	sampleUnsigned  = 1
	sampleSigned    = 2
	sampleFloat     = 3
	sampleUndefined = 4

	predictorNone       = 1
	predictorHorizontal = 2
	predictorFloat      = 3
)

// pixel is the type of a page's pixels.
type pixel struct{ samples, bits, sampleFormat int }

// shape is what the pages of one stack have in common. Its depth is 1 but for SGI's volumetric pages.
type shape struct {
	size volume.Vec
	pixel
}

// page is one image of a file.
type page struct {
	directory
	shape
	number int // in the file's chain; for a SubIFD, its parent's

	segment                             volume.Vec // the size of a strip or tile
	tiled, planar, reversedBits         bool
	reduced, mask                       bool
	compression, predictor, photometric int
	offsets, byteCounts                 field
	// shift moves every segment, for planes that follow this page's pixels without directories of their own.
	shift uint64
}

// pageAt reads a page's description. It takes pages that cannot be decoded too, as they may never be asked for.
func (f *file) pageAt(ctx context.Context, offset uint64) (*page, error) {
	d, err := f.directoryAt(ctx, offset)
	if err != nil {
		return nil, err
	}
	number := func(t tag, fallback int) int {
		v := d.field(t)
		if v.count == 0 || err != nil {
			return fallback
		}
		var value uint64
		value, err = v.unsigned(ctx, 0)
		return int(min(value, math.MaxInt32))
	}
	subfile := number(tagSubfileType, 0)
	p := &page{
		directory: d,
		shape: shape{
			size:  volume.Vec{number(tagWidth, 0), number(tagHeight, 0), number(tagDepth, 1)},
			pixel: pixel{number(tagSamplesPerPixel, 1), number(tagBitsPerSample, 1), number(tagSampleFormat, sampleUnsigned)},
		},
		tiled:        d.has(tagTileWidth),
		planar:       number(tagPlanarConfig, 1) == 2,
		reversedBits: number(tagFillOrder, 1) == 2,
		reduced:      subfile&subfileReduced != 0 || number(tagOldSubfileType, 1) == 2,
		mask:         subfile&subfileMask != 0,
		compression:  number(tagCompression, compressionNone),
		predictor:    number(tagPredictor, predictorNone),
		photometric:  number(tagPhotometric, photometricMinIsBlack),
		offsets:      d.field(tagStripOffsets),
		byteCounts:   d.field(tagStripByteCounts),
	}
	p.segment = volume.Vec{p.size[0], p.size[1], 1}
	if p.tiled {
		p.segment = volume.Vec{number(tagTileWidth, 0), number(tagTileHeight, 0), number(tagTileDepth, 1)}
	} else if rows := number(tagRowsPerStrip, 0); rows > 0 {
		p.segment[1] = min(rows, p.size[1])
	}
	if d.has(tagTileOffsets) {
		p.offsets, p.byteCounts = d.field(tagTileOffsets), d.field(tagTileByteCounts)
	}
	if p.sampleFormat == sampleUndefined {
		p.sampleFormat = sampleUnsigned
	}
	if p.compression == compressionNone || p.compression == compressionJPEG || p.predictor == 0 {
		p.predictor = predictorNone
	}
	return p, err
}

// dtype is the smallest type that holds a sample, or 0 if there is none.
func (x pixel) dtype() volume.DType {
	switch {
	case x.sampleFormat == sampleFloat && (x.bits == 16 || x.bits == 32 || x.bits == 64):
		return [...]volume.DType{volume.Float16, volume.Float32, volume.Float64}[x.bits/32]
	case x.sampleFormat != sampleUnsigned && x.sampleFormat != sampleSigned, x.bits < 1, x.bits > 32 && x.bits != 64:
		return 0
	case x.bits == 1:
		return volume.Bool
	}
	types := [4]volume.DType{volume.Uint8, volume.Uint16, volume.Uint32, volume.Uint64}
	if x.sampleFormat == sampleSigned {
		types = [4]volume.DType{volume.Int8, volume.Int16, volume.Int32, volume.Int64}
	}
	i := 0
	for 8<<i < x.bits {
		i++
	}
	return types[i]
}

// packed reports whether samples are narrower than their type.
func (x pixel) packed() bool { return x.bits != 8*x.dtype().Size() }

func (x pixel) String() string {
	text := x.dtype().String()
	if x.dtype() == 0 || x.packed() {
		text = fmt.Sprintf("%d-bit", x.bits)
	}
	if x.samples != 1 {
		text += fmt.Sprintf(" with %d samples", x.samples)
	}
	return text
}

func (s shape) String() string { return fmt.Sprintf("%d×%d %v", s.size[0], s.size[1], s.pixel) }

// interleaved is the number of samples that each pixel has in one segment.
func (p *page) interleaved() int {
	if p.planar {
		return 1
	}
	return p.samples
}

// rowBytes is the size of a segment's row before compression.
func (p *page) rowBytes() int { return (p.segment[0]*p.interleaved()*p.bits + 7) / 8 }

// segments is the number of strips or tiles along each axis.
func (p *page) segments() volume.Vec { return p.size.CeilDiv(p.segment) }

func (p *page) segmentCount() int { return p.segments().Count() * p.samples / p.interleaved() }

// check refuses a page that cannot be decoded or is past the limits. Nothing may be computed from its sizes before.
func (p *page) check(ctx context.Context) error {
	if err := p.checkPixels(ctx); err != nil {
		return err
	}
	if err := p.checkCompression(ctx); err != nil {
		return err
	}
	return p.checkSegments()
}

func (p *page) checkPixels(ctx context.Context) error {
	switch {
	case p.samples < 1 || p.samples > MaxSamples:
		return fmt.Errorf("it has %d samples in a pixel; 1 to %d are supported", p.samples, MaxSamples)
	case p.sampleFormat == 5 || p.sampleFormat == 6:
		return errors.New("complex samples are not supported")
	case p.dtype() == 0:
		return fmt.Errorf("samples of %d bits in the sample format %d are not supported", p.bits, p.sampleFormat)
	}
	for _, t := range [...]tag{tagBitsPerSample, tagSampleFormat} {
		v := p.field(t)
		if v.count < 2 {
			continue
		}
		values, err := v.values(ctx, 0, min(v.count, uint64(p.samples)))
		if err != nil {
			return err
		}
		if size := typeBytes[v.kind]; string(values[size:]) != string(values[:uint64(len(values))-size]) {
			return errors.New("pixels whose samples differ in size or type are not supported")
		}
	}
	if p.photometric == photometricYCbCr && p.samples > 1 && (p.compression != compressionJPEG || p.planar) {
		return errors.New("YCbCr is supported only as interleaved JPEG; rewrite the file as RGB with libtiff's `tiff2rgba`")
	}
	return nil
}

func (p *page) checkSegments() error {
	pixelBytes := float64(p.interleaved() * p.dtype().Size())
	segmentBytes, pageBytes, count := pixelBytes, pixelBytes, float64(p.samples/p.interleaved())
	for axis := range 3 {
		if min(p.size[axis], p.segment[axis]) < 1 || max(p.size[axis], p.segment[axis]) > volume.MaxAxis {
			return fmt.Errorf("its size is %v in pieces of %v; each axis must have 1 to %d pixels", p.size, p.segment, volume.MaxAxis)
		}
		segmentBytes *= float64(p.segment[axis])
		pageBytes *= float64(p.size[axis])
		count *= math.Ceil(float64(p.size[axis]) / float64(p.segment[axis]))
	}
	const anyTileBytes = 64 << 20
	switch {
	case segmentBytes > volume.MaxChunkBytes && (p.tiled || p.compression != compressionNone):
		return fmt.Errorf("one strip or tile takes %.3g bytes, and the limit is %d; rewrite the file with `tiffcp -8 -t`",
			segmentBytes, volume.MaxChunkBytes)
	case segmentBytes > max(anyTileBytes, 4*pageBytes):
		return fmt.Errorf("its tiles of %v are far larger than its size of %v", p.segment, p.size)
	case count > float64(min(p.offsets.count, uint64(p.file.size))):
		return fmt.Errorf("it lists %d strips or tiles, where its size needs %.0f", p.offsets.count, count)
	}
	return nil
}

// locate finds a segment in the file. A length of 0 means that it was never written.
func (p *page) locate(ctx context.Context, n int) (offset, length uint64, err error) {
	if offset, err = p.offsets.unsigned(ctx, uint64(n)); err != nil {
		return 0, 0, err
	}
	if p.byteCounts.count > 0 || p.compression != compressionNone {
		if length, err = p.byteCounts.unsigned(ctx, uint64(n)); err != nil {
			return 0, 0, err
		}
	}
	if offset == 0 && length != 0 {
		return 0, 0, errors.New("its pixels were never written")
	}
	if p.compression == compressionNone && offset != 0 {
		needed := uint64(p.storedRows(n) * p.rowBytes())
		// Some writers leave the length out, as it follows from the size.
		if length != 0 && length < needed {
			return 0, 0, fmt.Errorf("it has %d bytes, where %d are needed", length, needed)
		}
		length = needed
	}
	if length == 0 {
		return 0, 0, nil
	}
	return offset + p.shift, length, p.file.holds(offset, p.shift+min(length, math.MaxInt64))
}

// storedRows is the number of rows in segment n. Tiles are padded to their full size, but the last strip is not.
func (p *page) storedRows(n int) int {
	if p.tiled {
		return p.segment[1] * p.segment[2]
	}
	return min(p.segment[1], p.size[1]-n%p.segments()[1]*p.segment[1])
}

// contiguousBytes returns where a page's pixels lie, if they are uncompressed strips that follow each other.
func (p *page) contiguousBytes(ctx context.Context) (start, length uint64, err error) {
	if err := p.check(ctx); err != nil || p.tiled || p.compression != compressionNone {
		return 0, 0, err
	}
	for n := range p.segmentCount() {
		offset, size, err := p.locate(ctx, n)
		if n == 0 {
			start = offset
		}
		if err != nil || size == 0 || offset != start+length {
			return 0, 0, err
		}
		length += size
	}
	return start, length, nil
}

// explain puts the page, and its file, in front of an error.
func (p *page) explain(err error) error {
	return fmt.Errorf("%v: page %d: %w", p.file.Location, p.number+1, err)
}
