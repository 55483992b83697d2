// Package nrrd reads Teem's NRRD files, with their data attached or in other files.
package nrrd

import (
	"context"
	"errors"
	"slices"
	"strings"

	"voxview/internal/format"
	"voxview/internal/format/flat"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// Format opens a .nrrd or .nhdr file.
var Format = format.Format{Name: "NRRD", Open: open}

var typeNames = map[volume.DType][]string{
	volume.Int8:    {"signed char", "int8", "int8_t"},
	volume.Uint8:   {"uchar", "unsigned char", "uint8", "uint8_t"},
	volume.Int16:   {"short", "short int", "signed short", "signed short int", "int16", "int16_t"},
	volume.Uint16:  {"ushort", "unsigned short", "unsigned short int", "uint16", "uint16_t"},
	volume.Int32:   {"int", "signed int", "int32", "int32_t"},
	volume.Uint32:  {"uint", "unsigned int", "uint32", "uint32_t"},
	volume.Int64:   {"longlong", "long long", "long long int", "signed long long", "signed long long int", "int64", "int64_t"},
	volume.Uint64:  {"ulonglong", "unsigned long long", "unsigned long long int", "uint64", "uint64_t"},
	volume.Float32: {"float"},
	volume.Float64: {"double"},
}

var encodings = map[string]flat.Encoding{
	"raw": flat.Raw, "txt": flat.Text, "text": flat.Text, "ascii": flat.Text, "hex": flat.Hex,
	"gz": flat.Deflate, "gzip": flat.Deflate, "bz2": flat.Bzip2, "bzip2": flat.Bzip2, "zstd": flat.Zstd,
}

func open(ctx context.Context, target format.Target) (volume.Source, error) {
	if !strings.HasPrefix(flat.HeadText(target), "NRRD00") {
		return nil, format.ErrOtherFormat
	}
	lines := flat.NewLines(ctx, target)
	h, err := readHeader(lines)
	if err != nil {
		return nil, err
	}
	info, layout := h.describe()
	if h.err != nil {
		return nil, h.err
	}
	if _, err := layout.Bytes(info.DType); err != nil {
		return nil, err
	}
	files, start := []store.Location{target.Location}, int64(0)
	if h.has("data file") {
		names := h.dataNames(layout.Axes)
		if h.err != nil {
			return nil, h.err
		}
		files, err = flat.DataFiles(ctx, target.Location, names)
	} else {
		start, err = lines.Offset()
	}
	if err != nil {
		return nil, err
	}
	if layout.Parts, err = h.parts(ctx, files, start, layout.Encoding); err != nil {
		return nil, err
	}
	layout.Header = target.Location
	return flat.Open(ctx, info, layout)
}

func (h *header) describe() (*volume.Info, flat.Layout) {
	info := &volume.Info{
		Format: "nrrd", Segments: h.segments(), ValueUnit: unquote(h.text("sample units")),
		Slope: h.keyNumber("scl_slope"), Intercept: h.keyNumber("scl_inter"),
	}
	info.Labels = info.Segments != nil
	typeName := h.word("type")
	for dtype, names := range typeNames {
		if slices.Contains(names, typeName) {
			info.DType = dtype
		}
	}
	if info.DType == 0 {
		h.fail("its type %.40q is not supported", typeName)
	}
	encoding, ok := encodings[h.word("encoding")]
	if !ok {
		h.fail("its encoding %.40q is not supported", h.text("encoding"))
	}
	layout := flat.Layout{Encoding: encoding}
	if info.DType.Size() > 1 && encoding != flat.Text {
		endian := h.word("endian")
		layout.BigEndian = endian == "big"
		if endian != "big" && endian != "little" {
			h.fail("its endian %.40q is neither little nor big", endian)
		}
	}
	axes := h.readAxes()
	for _, a := range axes {
		layout.Axes = append(layout.Axes, a.Axis)
		// ITK writes colours as vectors.
		isColour := slices.Contains(colourKinds, a.kind) || a.kind == "vector" && info.DType == volume.Uint8
		info.RGB = info.RGB || isColour && !info.Labels
	}
	h.place(info, axes)
	return info, layout
}

// dataNames reads the three forms of the "data file" field: a name, a pattern with its range, or a list.
func (h *header) dataNames(axes []flat.Axis) []string {
	const field = "data file"
	names, words := h.listed, strings.Fields(h.text(field))
	switch {
	case len(words) > 0 && words[0] == "LIST":
		words = words[1:]
	case (len(words) == 4 || len(words) == 5) && strings.Contains(words[0], "%"):
		var err error
		names, err = flat.NumberedNames(words[0], h.integer(field, words[1]), h.integer(field, words[2]), h.integer(field, words[3]))
		if err != nil {
			h.fail("%w", err)
		}
		words = words[4:]
	default:
		return []string{h.text(field)}
	}
	// What is left of the field is the number of axes in each file.
	inFile := int64(len(axes) - 1)
	if len(words) > 0 {
		inFile = h.integer(field, words[0])
	}
	if inFile < 0 || inFile > int64(len(axes)) {
		h.fail("its data files cannot hold %d of its %d axes", inFile, len(axes))
		return nil
	}
	need := int64(1)
	for _, a := range axes[inFile:] {
		need *= a.Size
	}
	// Files that have all the axes are equal slabs of the last.
	areSlabs := inFile == int64(len(axes)) && len(names) > 0 && axes[inFile-1].Size%int64(len(names)) == 0
	if int64(len(names)) != need && !areSlabs {
		h.fail("it names %d data files, where its sizes need %d", len(names), need)
	}
	return names
}

// parts applies the skips. Lines are skipped in the file; bytes after decompression, but before reading text.
func (h *header) parts(ctx context.Context, files []store.Location, start int64, encoding flat.Encoding) ([]flat.Part, error) {
	lineSkip, byteSkip := h.integer("line skip", h.text("line skip")), h.integer("byte skip", h.text("byte skip"))
	isText := encoding == flat.Text || encoding == flat.Hex
	if h.err != nil {
		return nil, h.err
	}
	if lineSkip < 0 || byteSkip < flat.AtEnd || byteSkip < 0 && isText {
		return nil, errors.New("its line skip or byte skip is negative")
	}
	parts := make([]flat.Part, len(files))
	for i, file := range files {
		afterLines, err := flat.SkipLines(ctx, file, start, lineSkip)
		if err != nil {
			return nil, err
		}
		if isText {
			parts[i] = flat.Part{File: file, Start: afterLines + byteSkip}
		} else {
			parts[i] = flat.Part{File: file, Start: afterLines, Skip: byteSkip}
		}
	}
	return parts, nil
}
