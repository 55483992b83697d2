package dataset

import (
	"context"
	"slices"
	"strings"

	"voxview/internal/format"
	imageslices "voxview/internal/format/slices"
	"voxview/internal/store"
	"voxview/internal/store/zipped"
	"voxview/internal/volume"
)

// ID is the same for every way of naming one dataset, and differs between datasets. It does not depend on the voxels,
// and holds no secret, so it can be stored with the work that is done on the dataset.
type ID struct {
	// Location is an absolute path without symbolic links, a URL, or a demo's name.
	Location string `json:"location"`
	// Series tells the dataset from any others at its location, and stays the same when they are moved. It is only for
	// comparing, not a value for --series.
	Series string `json:"series,omitempty"`
}

// IDOf gives the ID of a source that Open gave for a name and options.
func IDOf(ctx context.Context, name string, options format.Options, source volume.Source) (ID, error) {
	if IsDemo(name) {
		return ID{Location: strings.ToLower(name)}, nil
	}
	named, err := Locate(ctx, name, options)
	if err != nil {
		return ID{}, err
	}
	addressed, ok := source.(format.Addressed)
	if !ok {
		return ID{Location: named.Canonical()}, nil
	}
	id := idAt(addressed.Address())
	spread, ok := source.(format.Spread)
	if !ok || !isPattern(ctx, named) {
		return id, nil
	}
	files := spread.Files()
	if len(files) > 1 && !isWholeSeries(ctx, id, files) {
		id.Series = format.SelectionSeries(files)
	}
	return id, ctx.Err()
}

func idAt(address format.Address) ID {
	return ID{Location: address.Location.Canonical(), Series: address.Series}
}

func isPattern(ctx context.Context, named store.Location) bool {
	if !strings.ContainsAny(named.Base(), "*?[") {
		return false
	}
	_, err := named.Stat(ctx)
	return err != nil
}

// isWholeSeries reports whether the files that a pattern chose are those that opening the first of them would bring.
func isWholeSeries(ctx context.Context, id ID, files []store.Location) bool {
	for _, series := range []string{"", imageslices.Present} {
		whole, err := OpenAt(ctx, files[0], format.Options{Series: series})
		if err != nil {
			continue
		}
		addressed, isAddressed := whole.(format.Addressed)
		spread, isSpread := whole.(format.Spread)
		same := isAddressed && isSpread && idAt(addressed.Address()).Location == id.Location && len(spread.Files()) == len(files)
		whole.Close()
		if same {
			return true
		}
	}
	return false
}

// Files lists every file, and every folder of chunks, that is read by a source that Open gave for a name and options:
// headers, companions, data files and slices. An archive is listed in place of what it holds. Optional metadata is
// listed even if it is absent. A demo has no files.
func Files(ctx context.Context, name string, options format.Options, source volume.Source) ([]store.Location, error) {
	if IsDemo(name) {
		return nil, nil
	}
	named, err := Locate(ctx, name, options)
	if err != nil {
		return nil, err
	}
	return filesRead(ctx, named, source), nil
}

func filesRead(ctx context.Context, named store.Location, source volume.Source) []store.Location {
	spread, ok := source.(format.Spread)
	if !ok {
		return []store.Location{named}
	}
	var files []store.Location
	// A folder that was named does not count, since it may hold other things too.
	if attributes, err := named.Stat(ctx); err == nil && !attributes.IsDir {
		files = append(files, named)
	}
	if addressed, ok := source.(format.Addressed); ok {
		files = append(files, addressed.Address().Headers...)
	}
	files = append(files, spread.Files()...)
	for i, file := range files {
		files[i] = zipped.Container(file)
	}
	listed := make(map[string]bool, len(files))
	return slices.DeleteFunc(files, func(file store.Location) bool {
		repeated := listed[file.Key]
		listed[file.Key] = true
		return repeated
	})
}
