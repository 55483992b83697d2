package dataset

import (
	"context"
	"errors"
	"net/http"
	"regexp"
	"strings"

	"voxview/internal/format"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// neuroglancerDriver is how Neuroglancer names a format before or after a URL. Here the content tells the format.
var neuroglancerDriver = regexp.MustCompile(`^(precomputed|zarr[23]?|n5|nifti)://|\|(neuroglancer-precomputed|zarr[23]?|n5|nifti):?$`)

func openURL(ctx context.Context, name string, options format.Options) (volume.Source, error) {
	location, err := store.Open(ctx, name, options.Store)
	if err != nil {
		return nil, err
	}
	if _, onDisk := location.Store.(store.Disk); onDisk {
		return openPath(ctx, location.String(), options)
	}
	ctx, stopEarlyReads := store.ReadEarly(ctx, location, likelyDocuments(location))
	defer stopEarlyReads()
	// Servers answer for a folder with 403, 404 or a page, so only what lies in it can tell.
	target, noObject := format.NewTarget(ctx, location, options)
	if noObject == nil && strings.HasPrefix(http.DetectContentType(target.Head), "text/html") {
		noObject = errors.New("this is a web page; give the address of the data itself")
	} else if noObject != nil && !errors.Is(noObject, store.ErrNotFound) && !errors.Is(noObject, store.ErrDenied) {
		return nil, noObject
	}
	if noObject != nil {
		target = format.Target{Location: location, IsDir: true, Options: options}
	}
	source, err := openTarget(ctx, target)
	if err == nil {
		source.Info().Remote = true
		return source, nil
	}
	// The last formats in the table list the folder, so an error about the folder itself means that none knew it.
	nothingInside := errors.Is(err, errEmptyFolder) || strings.HasPrefix(err.Error(), location.String()+":") &&
		(errors.Is(err, store.ErrNoListing) || errors.Is(err, store.ErrNotFound))
	if noObject != nil && nothingInside {
		return nil, noObject
	}
	return nil, err
}

// folderOfChunks matches the extensions that are given to folders.
var folderOfChunks = regexp.MustCompile(`(?i)\.(zarr|n5|precomputed)$`)

// fileExtension does not match the end of a name such as "scan_0.5um".
var fileExtension = regexp.MustCompile(`\.[A-Za-z][A-Za-z0-9]*$`)

// likelyDocuments lists what the formats will probably read at a location, unless it is named like a file.
func likelyDocuments(location store.Location) (names []string) {
	if fileExtension.MatchString(location.Base()) && !folderOfChunks.MatchString(location.Base()) {
		return nil
	}
	for _, candidate := range formats {
		if candidate.Documents != nil {
			names = append(names, candidate.Documents(strings.ToLower(location.Key))...)
		}
	}
	return names
}
