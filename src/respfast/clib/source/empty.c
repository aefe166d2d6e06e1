/* The only member of the libraries that old link lines name, but that respfast does not need. */
const int respfast_empty_library = 0;
