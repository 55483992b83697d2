package zarr

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"voxview/internal/format/chunked"
	"voxview/internal/store"
)

const anyVersion = 0

// node is a group or an array.
type node struct {
	folder       store.Location
	version      int
	array        *arrayMetadata // nil for a group
	attributes   attributes
	consolidated map[string]nodeSummary
}

// documentV3 is zarr.json.
type documentV3 struct {
	arrayMetadata
	NodeType     string `json:"node_type"`
	Attributes   attributes
	Consolidated chunked.Optional[struct{ Metadata map[string]nodeSummary }] `json:"consolidated_metadata"`
}

// nodeSummary is as much of a consolidated document as tells images from other nodes.
type nodeSummary struct {
	NodeType    string `json:"node_type"`
	Multiscales json.RawMessage
	Attributes  struct {
		OME struct{ Multiscales json.RawMessage }
	}
}

// documents lists the files that hold a group's metadata. An array's lie among its chunks.
func (n *node) documents() []store.Location {
	switch {
	case n.array != nil:
		return nil
	case n.version == 2:
		return []store.Location{n.folder.Join(".zattrs"), n.folder.Join(".zgroup")}
	}
	return []store.Location{n.folder.Join("zarr.json")}
}

func (n *node) child(ctx context.Context, name string) (*node, error) {
	return readNode(ctx, n.folder.Join(name), n.version)
}

// readNode prefers version 3 where both are there. If there is no node, the error satisfies chunked.IsAbsent.
func readNode(ctx context.Context, folder store.Location, version int) (*node, error) {
	if version != 2 {
		found, err := readNodeV3(ctx, folder)
		if version == 3 || !chunked.IsAbsent(err) {
			return found, err
		}
	}
	return readNodeV2(ctx, folder)
}

func readNodeV3(ctx context.Context, folder store.Location) (*node, error) {
	var document documentV3
	file := folder.Join("zarr.json")
	if err := chunked.ReadJSON(ctx, file, &document); err != nil {
		return nil, err
	}
	if document.Version != 3 || document.NodeType != "array" && document.NodeType != "group" {
		return nil, fmt.Errorf("%v: it has zarr_format %d and node_type %q, where 3 and an array or group are expected",
			file, document.Version, document.NodeType)
	}
	found := &node{folder, 3, nil, document.Attributes, document.Consolidated.Value.Metadata}
	if document.NodeType == "array" {
		found.array = &document.arrayMetadata
	}
	return found, nil
}

func readNodeV2(ctx context.Context, folder store.Location) (*node, error) {
	found := &node{folder: folder, version: 2}
	documents := map[string]any{".zarray": &found.array, ".zattrs": &found.attributes, ".zgroup": &struct{}{}}
	absences, err := chunked.Each(ctx, slices.Sorted(maps.Keys(documents)), func(ctx context.Context, name string) (error, error) {
		err := chunked.ReadJSON(ctx, folder.Join(name), documents[name])
		if chunked.IsAbsent(err) {
			return err, nil
		}
		return nil, err
	})
	absence := errors.Join(absences...)
	switch {
	case err != nil:
		return nil, err
	case errors.Is(absence, store.ErrNotFound) && errors.Is(absence, store.ErrDenied):
		// Some buckets answer "denied" for what is absent. This one also answers "not found", so the denial is real.
		return nil, fmt.Errorf("%v: access to some of its metadata is denied", folder)
	case !slices.Contains(absences, nil):
		return nil, cmp.Or(absences...)
	case found.array != nil && found.array.Version != 2:
		return nil, fmt.Errorf("%v: it has zarr_format %d, where 2 is expected", folder.Join(".zarray"), found.array.Version)
	}
	return found, nil
}

// readLevel is child for a node that must be an array, whose attributes are not needed.
func (n *node) readLevel(ctx context.Context, name string) (*array, error) {
	level := &node{folder: n.folder.Join(name), version: n.version, array: new(arrayMetadata)}
	var err error
	if n.version == 2 {
		err = chunked.ReadJSON(ctx, level.folder.Join(".zarray"), level.array)
	} else {
		level, err = n.child(ctx, name)
	}
	if err == nil && level.array == nil {
		err = errors.New("it is a group, not an array")
	}
	if err != nil {
		return nil, fmt.Errorf("resolution level %q: %w", name, err)
	}
	return newArray(level)
}
