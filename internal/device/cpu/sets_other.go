//go:build !amd64

package cpu

func nativeSets() []InstructionSet { return nil }
