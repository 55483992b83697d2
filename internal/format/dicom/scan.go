package dicom

import (
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"voxview/internal/base/parallel"
	"voxview/internal/store"
)

// Limits on a search of folders.
const (
	maxFolderDepth = 8
	maxEntries     = 1 << 20
	// maxEntriesWithoutDICOM is how many files and folders are examined before deciding that there is no DICOM here.
	maxEntriesWithoutDICOM = 2000
	filesInFlight          = 16
)

var (
	pictureExtensions = []string{".tif", ".tiff", ".png", ".jpg", ".jpeg"}
	otherExtensions   = []string{
		".bmp", ".gif", ".txt", ".md", ".csv", ".xml", ".json", ".htm", ".html", ".pdf", ".db", ".ini", ".inf",
		".exe", ".dll", ".zip", ".gz", ".nii", ".zarr", ".n5",
	}
)

// scanner collects the DICOM files under a folder. They may have any name.
type scanner struct {
	instances []*instance
	seen      int // files and folders
}

// scanFolders searches level by level, down to a depth.
func scanFolders(ctx context.Context, root store.Location, depth int) ([]*instance, error) {
	var s scanner
	folders := []store.Location{root}
	for level := 0; level <= depth && len(folders) > 0; level++ {
		var below []store.Location
		for _, folder := range folders {
			files, subfolders, pictures, err := list(ctx, folder)
			if err != nil && (level == 0 || ctx.Err() != nil) {
				return nil, err
			}
			if err != nil && len(s.instances) > 0 {
				s.instances = append(s.instances, &instance{file: folder, err: err})
			}
			s.seen++
			if s.seen+len(files) > maxEntries && len(s.instances) > 0 {
				return nil, fmt.Errorf("it holds more files than the limit of %d; open a folder inside it", maxEntries)
			}
			if err := s.read(ctx, files); err != nil {
				return nil, err
			}
			// A folder of pictures is a stack of slices, whatever lies beneath it.
			if len(s.instances) == 0 && (s.seen > maxEntriesWithoutDICOM || level == 0 && pictures > 1) {
				return nil, nil
			}
			below = append(below, subfolders...)
		}
		folders = below
	}
	return s.instances, nil
}

// list gives what in a folder could be or hold DICOM files, and counts its pictures.
func list(ctx context.Context, folder store.Location) (files, folders []store.Location, pictures int, err error) {
	entries, err := folder.List(ctx)
	for _, entry := range entries {
		extension := strings.ToLower(path.Ext(entry.Name))
		switch {
		case strings.HasPrefix(entry.Name, ".") || entry.Name == "__MACOSX" || slices.Contains(otherExtensions, extension):
		case entry.IsDir:
			folders = append(folders, folder.Join(entry.Name))
		case slices.Contains(pictureExtensions, extension):
			pictures++
		default:
			files = append(files, folder.Join(entry.Name))
		}
	}
	return files, folders, pictures, err
}

func (s *scanner) read(ctx context.Context, files []store.Location) error {
	for batch := range slices.Chunk(files, maxEntriesWithoutDICOM) {
		found, err := parallel.Map(ctx, filesInFlight, batch, func(ctx context.Context, file store.Location) (*instance, error) {
			attributes, err := file.Stat(ctx)
			if err != nil {
				return &instance{file: file, err: err}, ctx.Err()
			}
			return readInstance(ctx, file, attributes.Size), ctx.Err()
		})
		if err != nil {
			return err
		}
		found = slices.DeleteFunc(found, func(i *instance) bool { return i == nil })
		// A file that could not be read at all is no evidence of DICOM.
		if len(s.instances) > 0 || slices.ContainsFunc(found, func(i *instance) bool { return i.attributes != nil }) {
			s.instances = append(s.instances, found...)
		}
		s.seen += len(batch)
		if len(s.instances) == 0 && s.seen > maxEntriesWithoutDICOM {
			break
		}
	}
	return nil
}
