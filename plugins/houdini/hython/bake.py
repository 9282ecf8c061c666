"""Bakes a supple node to a file for each frame.

    hython bake.py scene.hip /obj/geo1/supple1 1 240

Run the whole range as one task: each task simulates from the start frame.
"""

import argparse
import sys

import hou
import supple_houdini


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scene", help="a .hip file")
    parser.add_argument("node", help="the path of a supple node in it")
    parser.add_argument("first", type=int, nargs="?", help="default: the node's Start Frame")
    parser.add_argument("last", type=int, nargs="?", help="default: the node's End Frame")
    parser.add_argument("--files", help="a path with $F4 in it; default: the node's Files")
    arguments = parser.parse_args()

    try:
        hou.hipFile.load(arguments.scene, suppress_save_prompt=True)
    except hou.LoadWarning as warning:
        print(warning.instanceMessage(), file=sys.stderr)
    node = hou.node(arguments.node)
    if not isinstance(node, hou.SopNode):
        raise hou.OperationFailed(f"{arguments.scene} has no geometry node {arguments.node}.")
    paths = supple_houdini.bake(node, arguments.first, arguments.last, arguments.files)
    print(f"Baked {len(paths)} frames to {paths[0].parent}")


if __name__ == "__main__":
    try:
        main()
    except hou.Error as error:
        sys.exit(f"error: {error.instanceMessage()}")
