rules:
  unpinned-uses:
    config:
      policies:
        # GitHub's own actions may be named by their version. Any other needs the hash of a commit.
        "actions/*": ref-pin
        "*": hash-pin
