"""The people and agencies that metadata names."""

from typing import NamedTuple

from respfast.display import displayed


@displayed
class Phone(NamedTuple):
    """A telephone number.

    Attributes
    ----------
    number : str or None
        The local number, such as "555-0100".
    area_code, country_code : int or None
        The dialling codes.
    description : str or None
        A label, such as "office".

    Examples
    --------
    >>> from respfast.model import Phone
    >>> phone = Phone("555-0100", area_code=206, country_code=1)
    >>> f"+{phone.country_code} {phone.area_code} {phone.number}"
    '+1 206 555-0100'
    """

    number: str | None = None
    area_code: int | None = None
    country_code: int | None = None
    description: str | None = None


@displayed
class Person(NamedTuple):
    """A contact person, or the author of a comment.

    Attributes
    ----------
    names, agencies, emails : tuple of str
        The person's names, institutions and email addresses.
    phones : tuple of Phone
        The person's telephone numbers.

    Examples
    --------
    >>> from respfast.model import Person
    >>> Person(names=("Field engineer",), emails=("field@example.org",))
    Person(names=('Field engineer',), agencies=(), emails=('field@example.org',), phones=())
    """

    names: tuple[str, ...] = ()
    agencies: tuple[str, ...] = ()
    emails: tuple[str, ...] = ()
    phones: tuple[Phone, ...] = ()


@displayed
class Operator(NamedTuple):
    """An agency that operates a network or a station.

    Attributes
    ----------
    agencies : tuple of str
        The agency's name. StationXML 1.0 allows several.
    contacts : tuple of Person
        The people to contact.
    website : str or None
        The address of the agency's website.

    Examples
    --------
    >>> from respfast.model import Operator, Person
    >>> operator = Operator(("Valley Observatory",), contacts=(Person(names=("Field engineer",)),))
    >>> operator.contacts[0].names
    ('Field engineer',)
    """

    agencies: tuple[str, ...] = ()
    contacts: tuple[Person, ...] = ()
    website: str | None = None
