SET threads = 1;
SET autoinstall_known_extensions = false;
