package metaimage

import (
	"context"
	"fmt"
	"strings"

	"voxview/internal/format/flat"
	"voxview/internal/store"
)

// part finds the data in one file. HeaderSize counts from the file's start; -1 puts the data at its end.
func (h *header) part(ctx context.Context, file store.Location, start, headerSize int64, encoding flat.Encoding) (flat.Part, error) {
	part := flat.Part{File: file, Start: max(start, headerSize)}
	if headerSize == flat.AtEnd && encoding == flat.Raw {
		part.Skip = flat.AtEnd
	}
	compressed := h.integer(0, "CompressedDataSize")
	if encoding != flat.Deflate || compressed <= 0 || h.isSplit() {
		return part, h.err
	}
	attributes, err := file.Stat(ctx)
	if err != nil {
		return part, err
	}
	if left := attributes.Size - part.Start; left < compressed {
		return part, fmt.Errorf("%v: %w: it has %d of its %d compressed bytes", file, store.ErrShort, max(left, 0), compressed)
	}
	if headerSize == flat.AtEnd {
		part.Start = attributes.Size - compressed
	}
	return part, nil
}

func (h *header) isList() bool {
	first, _, _ := strings.Cut(h.text(dataField), " ")
	return first == "LIST"
}

func (h *header) isSplit() bool { return h.isList() || strings.Contains(h.text(dataField), "%") }

// dataFiles reads the forms of ElementDataFile: a name, "LIST [2D]", or "pattern [first [last [step]]]".
func (h *header) dataFiles(ctx context.Context, at store.Location, lines *flat.Lines, axes []flat.Axis) ([]store.Location, error) {
	if !h.isList() {
		// A name may have a percent sign without being a pattern.
		if files, err := flat.DataFiles(ctx, at, []string{h.text(dataField)}); err == nil || !h.isSplit() {
			return files, err
		}
	}
	words := strings.Fields(h.text(dataField))
	inFile := int64(len(axes) - 1) // how many of the axes each file holds
	if h.isList() && len(words) > 1 {
		inFile = h.parseInteger(dataField, strings.TrimRight(words[1], "Dd"))
	}
	need := int64(1)
	for _, axis := range axes[min(max(inFile, 0), int64(len(axes))):] {
		need *= axis.Size
	}
	var names []string
	var err error
	if h.isList() {
		names, err = lines.Rest()
	} else {
		names, err = h.numberedNames(words, need)
	}
	switch {
	case h.err != nil:
		return nil, h.err
	case err != nil:
		return nil, err
	case int64(len(names)) != need:
		return nil, fmt.Errorf("it names %d data files, where its DimSize needs %d", len(names), need)
	}
	return flat.DataFiles(ctx, at, names)
}

func (h *header) numberedNames(words []string, need int64) ([]string, error) {
	end := len(words) // of the pattern, which may have spaces
	for end > 1 && len(words)-end < 3 && strings.Trim(words[end-1], "-0123456789") == "" {
		end--
	}
	numbers := []int64{1, 0, 1} // the defaults of first, last and step
	for i, word := range words[end:] {
		numbers[i] = h.parseInteger(dataField, word)
	}
	first, last, step := numbers[0], numbers[1], numbers[2]
	if len(words)-end < 2 {
		last = first + need - 1
	}
	return flat.NumberedNames(strings.Join(words[:end], " "), first, last, step)
}
