package zarr

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"voxview/internal/format/chunked"
	"voxview/internal/store"
)

// keyScheme is how a chunk's position becomes the name of its file.
type keyScheme struct{ keyPrefix, separator string }

// knownScheme is a scheme, and how it shows in a listing of an array's folder.
type knownScheme struct {
	keyScheme
	entry *regexp.Regexp
	isDir bool
}

var knownSchemes = []knownScheme{
	{keyScheme{"", "."}, regexp.MustCompile(`^\d+(\.\d+)*$`), false},
	{keyScheme{"", "/"}, regexp.MustCompile(`^\d+$`), true},
	{keyScheme{"c/", "/"}, regexp.MustCompile(`^c$`), true},
	{keyScheme{"c.", "."}, regexp.MustCompile(`^c(\.\d+)+$`), false},
}

func (k keyScheme) appendKey(key []byte, cell []int) []byte {
	key = append(key, k.keyPrefix...)
	for dimension, index := range cell {
		if dimension > 0 {
			key = append(key, k.separator...)
		}
		key = strconv.AppendInt(key, int64(index), 10)
	}
	return key
}

func (k keyScheme) key(cell []int) string { return string(k.appendKey(nil, cell)) }

// findChunks makes sure that the chunks are where the metadata says. An absent chunk reads as the fill value, so an
// array whose chunks are named otherwise, or were never copied, would pass for a blank image.
func (i *image) findChunks(ctx context.Context) error {
	schemes, err := chunked.Each(ctx, i.levels, func(ctx context.Context, level *array) (*keyScheme, error) {
		return level.schemeInUse(ctx), ctx.Err()
	})
	if err != nil {
		return err
	}
	isEmpty := make([]bool, len(schemes))
	warned := false
	for n, level := range i.levels {
		isEmpty[n] = schemes[n] == nil
		if isEmpty[n] {
			continue
		}
		first := make([]int, len(level.shape))
		stated, found := level.key(first), schemes[n].key(first)
		if stated != found && level.statesSeparator && !warned {
			warned = true
			i.info.Warnings = append(i.info.Warnings,
				fmt.Sprintf("its chunks are named like %s, not %s as its metadata says; other programs may show it blank", found, stated))
		}
		level.keyScheme = *schemes[n]
	}
	i.levels = chunked.OmitEmptyLevels(&i.info, i.levels, isEmpty)
	return nil
}

// schemeInUse is the scheme of the chunks that are there, or nil if there are surely none. Without evidence, it is the
// stated one.
func (a *array) schemeInUse(ctx context.Context) *keyScheme {
	stated := a.keyScheme
	first := make([]int, len(a.shape))
	if _, err := a.folder.Join(stated.key(first)).Stat(ctx); !chunked.IsAbsent(err) {
		return &stated
	}
	entries, listed := chunked.ListChunks(ctx, a.folder)
	found, _ := chunked.Each(ctx, knownSchemes, func(ctx context.Context, known knownScheme) (bool, error) {
		isChunk := func(e store.Entry) bool { return e.IsDir == known.isDir && known.entry.MatchString(e.Name) }
		return slices.ContainsFunc(entries, isChunk) || !listed && a.hasSampledChunk(ctx, known.keyScheme), nil
	})
	var inUse []keyScheme
	for i, known := range knownSchemes {
		if found[i] {
			inUse = append(inUse, known.keyScheme)
		}
	}
	switch {
	case listed && len(inUse) == 0:
		return nil
	case len(inUse) == 0 || slices.Contains(inUse, stated):
		return &stated
	}
	return &inUse[0]
}

// hasSampledChunk asks for a few chunks along the array's diagonal, for servers that list no folders.
func (a *array) hasSampledChunk(ctx context.Context, scheme keyScheme) bool {
	found, _ := chunked.Each(ctx, []float64{0, 0.25, 0.5, 0.75}, func(ctx context.Context, fraction float64) (bool, error) {
		var at position
		for dimension, length := range a.shape {
			at[dimension] = int(fraction*float64(length)) / a.chunk[dimension]
		}
		at, _ = a.locate(at)
		attributes, err := a.folder.Join(scheme.key(at[:len(a.shape)])).Stat(ctx)
		return err == nil && !attributes.IsDir, nil
	})
	return slices.Contains(found, true)
}
