package flat

import (
	"context"
	"errors"
	"fmt"
	"path"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"voxview/internal/format"
	"voxview/internal/store"
)

var (
	errTooManyParts = fmt.Errorf("it names more data files than the limit of %d", MaxParts)

	numberedName  = regexp.MustCompile(`^((?:[^%]|%%)*)%(\d{0,2}(?:\.\d{1,2})?)[diu]((?:[^%]|%%)*)$`)
	absolutePath  = regexp.MustCompile(`^(/|[A-Za-z]:/)`)
	compressedExt = regexp.MustCompile(`(?i)\.(gz|bz2|zst)$`)
)

// NumberedNames expands a pattern such as slice%03d.raw for the numbers from first to last.
func NumberedNames(pattern string, first, last, step int64) ([]string, error) {
	match := numberedName.FindStringSubmatch(pattern)
	if match == nil {
		return nil, fmt.Errorf("the file pattern %q must hold one number, such as %%03d", pattern)
	}
	steps := (float64(last) - float64(first)) / float64(step)
	if step == 0 || steps < 0 {
		return nil, fmt.Errorf("file numbers cannot run from %d to %d in steps of %d", first, last, step)
	}
	if steps >= MaxParts || steps*float64(len(pattern)) > MaxHeaderBytes {
		return nil, errTooManyParts
	}
	names := make([]string, int(steps)+1)
	for i := range names {
		names[i] = fmt.Sprintf(match[1]+"%"+match[2]+"d"+match[3], first+int64(i)*step)
	}
	return names, nil
}

// DataFiles locates the files that a header names. Headers travel between systems, so if the first name is absent as
// written, names are looked up regardless of case and of how accents are composed, and absolute ones beside the header.
func DataFiles(ctx context.Context, header store.Location, names []string) ([]store.Location, error) {
	files := make([]store.Location, len(names))
	for i, name := range names {
		files[i] = locate(header, name)
	}
	if len(files) == 0 {
		return nil, errors.New("its list of data files is empty")
	}
	if _, err := files[0].Stat(ctx); !errors.Is(err, store.ErrNotFound) {
		return files, err
	}
	folders := listings{}
	for i, name := range names {
		name = strings.ReplaceAll(name, `\`, "/")
		found, ok := folders.find(ctx, locate(header, name))
		if !ok && absolutePath.MatchString(name) {
			found, ok = folders.find(ctx, locate(header, path.Base(name)))
		}
		if !ok {
			return nil, fmt.Errorf("its data file %q is missing", names[i])
		}
		files[i] = found
	}
	return files, nil
}

func locate(header store.Location, name string) store.Location {
	if absolutePath.MatchString(name) {
		return store.Location{Store: header.Store, Key: name}
	}
	return header.Dir().Join(name)
}

// Extension is a file's extension in lower case, not counting one for compression, and its name without either.
func Extension(file store.Location) (stem, extension string) {
	name := compressedExt.ReplaceAllString(file.Base(), "")
	return strings.TrimSuffix(name, path.Ext(name)), strings.ToLower(path.Ext(name))
}

// IsNamedCompressed reports whether a file has the extension of a compressed one.
func IsNamedCompressed(file store.Location) bool { return compressedExt.MatchString(file.Base()) }

// Sibling finds a file with the target's name and another extension, in upper or lower case. It tries them in order.
func Sibling(ctx context.Context, target format.Target, extensions ...string) (format.Target, bool) {
	stem, _ := Extension(target.Location)
	folders := listings{}
	for _, extension := range extensions {
		if file, ok := folders.find(ctx, target.Dir().Join(stem+extension)); ok {
			sibling, err := format.NewTarget(ctx, file, target.Options)
			return sibling, err == nil
		}
	}
	return format.Target{}, false
}

// listings hold, for each folder seen, its files' names by their spelling in lower case with composed accents.
type listings map[string]map[string]string

func (l listings) find(ctx context.Context, file store.Location) (store.Location, bool) {
	if attributes, err := file.Stat(ctx); err == nil && !attributes.IsDir {
		return file, true
	}
	loose := func(name string) string { return strings.ToLower(norm.NFC.String(name)) }
	dir := file.Dir()
	if l[dir.Key] == nil {
		l[dir.Key] = map[string]string{}
		entries, _ := dir.List(ctx) // a store that cannot list has only the exact name
		for _, entry := range entries {
			if !entry.IsDir {
				l[dir.Key][loose(entry.Name)] = entry.Name
			}
		}
	}
	name, ok := l[dir.Key][loose(file.Base())]
	return dir.Join(name), ok
}
