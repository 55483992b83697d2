package chunked

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"voxview/internal/store"
	"voxview/internal/volume"
)

// OmitEmptyLevels removes from info, and from a list that runs beside its levels, the coarser levels that have no chunk.
// An unfinished copy or pyramid would otherwise turn blank on zooming out.
func OmitEmptyLevels[L any](info *volume.Info, levels []L, isEmpty []bool) []L {
	if isEmpty[0] {
		what := "its finest level holds"
		if !slices.Contains(isEmpty, false) {
			what = "it holds"
		}
		info.Warnings = append(info.Warnings, what+" no chunks, and so reads as one value throughout; it may have been copied in part")
		return levels
	}
	var kept []L
	var described []volume.Level
	var omitted []int
	for n, level := range levels {
		if isEmpty[n] {
			omitted = append(omitted, n)
			continue
		}
		kept = append(kept, level)
		described = append(described, info.Levels[n])
	}
	if len(omitted) > 0 {
		info.Levels = described
		info.Warnings = append(info.Warnings, fmt.Sprintf("its levels %v hold no chunks, and are left out", omitted))
	}
	return kept
}

// ListChunks lists a level's folder without its metadata. Known is false if that cannot be done, or not quickly.
func ListChunks(ctx context.Context, folder store.Location) (entries []store.Entry, known bool) {
	const timeout = 2 * time.Second
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	entries, err := folder.List(ctx)
	isMetadata := func(e store.Entry) bool { return strings.HasPrefix(e.Name, ".") || strings.HasSuffix(e.Name, ".json") }
	return slices.DeleteFunc(entries, isMetadata), err == nil || errors.Is(err, store.ErrNotFound)
}

// IsEmptyLevel reports whether a level's folder is known to hold no chunk. Finding its first chunk saves listing it.
func IsEmptyLevel(ctx context.Context, folder, firstChunk store.Location) bool {
	if _, err := firstChunk.Stat(ctx); !IsAbsent(err) {
		return false
	}
	entries, known := ListChunks(ctx, folder)
	return known && len(entries) == 0
}
