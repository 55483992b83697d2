// Package shaders holds what only OpenGL needs: the GLSL under which the kernels compile.
package shaders

import (
	_ "embed"
	"fmt"
	"reflect"
	"strings"

	"voxview/kernels"
)

var (
	//go:embed prelude.glsl
	prelude string
	//go:embed pool.glsl
	pool string
)

// Pool is how a brick pool lies in textures.
type Pool struct {
	// Slot is a brick's size in texels, and Grid the number of slots along each edge of a texture.
	Slot, Grid [3]int
	Parts      int
	// Range is the voxel that a texture gives as 1.
	Range int
}

// Variant is everything that a compute shader is compiled for.
type Variant struct {
	Kernel kernels.Kernel
	Traits kernels.Traits
	Brick  kernels.BrickParams
	// Pool is zero for a launch that has none.
	Pool Pool
}

// The texture units after the pool's show the buffers as words, and the table as entries.
const (
	FirstWordsUnit = 8
	EntriesUnit    = 13
)

// RowGroups is the width of a launch's grid of groups, which is folded because its edges are limited to 65535.
const RowGroups = 1 << 15

// Source returns the variant's compute shader. Its uniform 0 is the number of groups.
func (v Variant) Source() (string, error) {
	params, err := kernels.Expand("params.h")
	if err != nil {
		return "", err
	}
	body, err := kernels.Expand(v.Kernel.Entry().File)
	if err != nil {
		return "", err
	}
	var out strings.Builder
	out.WriteString("#version 430 core\n")
	for field, value := range reflect.ValueOf(v.Traits).Fields() {
		fmt.Fprintf(&out, "#define TRAIT_%s %d\n", field.Name, value.Int())
	}
	p := v.Pool
	if p == (Pool{}) {
		p = Pool{[3]int{1, 1, 1}, [3]int{1, 1, 1}, 1, 1}
	}
	fmt.Fprintf(&out, "#define POOL_SLOT ivec3(%d, %d, %d)\n", p.Slot[0], p.Slot[1], p.Slot[2])
	fmt.Fprintf(&out, "#define POOL_GRID ivec3(%d, %d, %d)\n", p.Grid[0], p.Grid[1], p.Grid[2])
	fmt.Fprintf(&out, "#define POOL_PARTS %d\n#define POOL_RANGE %d.0\n", p.Parts, p.Range)
	ijk := func(v kernels.Ijk) string { return fmt.Sprintf("Ijk(%d, %d, %d, %d)", v.X, v.Y, v.Z, v.W) }
	params += fmt.Sprintf("const BrickParams BRICK = BrickParams(%s, %s, %s, %s);\n",
		ijk(v.Brick.Bits), ijk(v.Brick.CellBits), ijk(v.Brick.Apron), ijk(v.Brick.Stored))
	out.WriteString(params + prelude + pool + body)
	fmt.Fprintf(&out, `
layout(location = 0) uniform int groups;

void main() {
  int group = int(gl_WorkGroupID.y) * %d + int(gl_WorkGroupID.x);
  if (group < groups) %s(group * GROUP_THREADS + int(gl_LocalInvocationID.x));
}
`, RowGroups, v.Kernel)
	return out.String(), nil
}
