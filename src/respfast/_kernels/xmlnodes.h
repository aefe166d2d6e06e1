/* The leading members of the structures that libxml2 and lxml publish to C extensions. They are part of
   both libraries' binary interfaces. Declaring them here lets the package build without their headers. */
#include <Python.h>

typedef struct xml_namespace {
    struct xml_namespace *next;
    int type;
    const char *href;
} xml_namespace;

/* An attribute has the same members, up to and including ns. */
typedef struct xml_node {
    void *application_data;
    int type;
    const char *name;
    struct xml_node *children, *last, *parent, *next, *prev;
    void *doc;
    xml_namespace *ns;
    const char *content;
    struct xml_node *properties;
} xml_node;

typedef struct {
    PyObject_HEAD
    PyObject *document;
    xml_node *node;
    PyObject *tag;
} lxml_element;

enum { XML_ELEMENT = 1, XML_TEXT = 3 };
