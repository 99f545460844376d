package site

default allow := false

allow if {
	startswith(input.path, "/content/site0/")
	"team0" in input.groups
}
